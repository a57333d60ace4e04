package main

import (
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"swapcast/internal/api"
	"swapcast/internal/cli/display"
	"swapcast/internal/client/share"
	"swapcast/internal/tree"
)

func (a *app) share() *cobra.Command {
	var name string
	var stream bool
	cmd := &cobra.Command{
		Use:   "share PATH...",
		Short: "Offer files, folders or a live stream to the group",
		Long: `Share copies files and folders into the daemon's store and announces them.
It prints a line for each that starts with its ID. The same content has the
same ID on every host.`,
		Example: `  peerctl share slides.pdf photos/
  peerctl share build/out.img --name firmware.img
  ffmpeg -re -i talk.mp4 -f mpegts - | peerctl share --stream --name talk -`,
		Args: func(cmd *cobra.Command, paths []string) error {
			return checkShare(paths, name, cmd.Flags().Changed("name"), stream)
		},
		RunE: func(cmd *cobra.Command, paths []string) error {
			ctx := cmd.Context()
			if stream {
				return a.client.Publish(ctx, name, a.in, func(s api.Share) { _ = display.Share(a.out, s.ID, s.Name) })
			}
			return a.each(ctx, paths, func(path string) error { return a.sharePath(ctx, path, name) })
		},
	}
	cmd.Flags().StringVar(&name, "name", "", "announce it as `NAME` (default: the last part of the path)")
	cmd.Flags().BoolVar(&stream, "stream", false, "publish standard input live, until it ends")
	return cmd
}

func checkShare(paths []string, name string, named, stream bool) error {
	switch {
	case stream && (!named || !slices.Equal(paths, []string{"-"})):
		return errors.New("a stream is shared as 'peerctl share --stream --name NAME -'")
	case len(paths) == 0:
		return errors.New("name a file or folder to share")
	case !stream && slices.Contains(paths, "-"):
		return errors.New("standard input can be shared only with --stream")
	case named && len(paths) > 1:
		return errors.New("--name goes with one path")
	case named:
		return tree.CheckName(name)
	}
	return nil
}

func (a *app) sharePath(ctx context.Context, path, name string) error {
	made, err := share.Path(ctx, a.client, path, name, a.console)
	if err != nil {
		return err
	}
	return display.Share(a.out, made.ID, made.Name)
}
