package main

import (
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
	var stream, inPlace bool
	cmd := &cobra.Command{
		Use:   "share PATH...",
		Short: "Offer files, folders or a live stream to the group",
		Long: `Share copies files and folders into the daemon's store and announces them.
It prints a line for each that starts with its ID. The same content has the
same ID on every host. With --in-place the daemon keeps no copy, and serves the
files themselves for as long as they stay as they are.`,
		Example: `  peerctl share slides.pdf photos/
  peerctl share --in-place ~/Videos/holiday
  peerctl share build/out.img --name firmware.img
  ffmpeg -re -i talk.mp4 -f mpegts - | peerctl share --stream --name talk -`,
		Args: func(cmd *cobra.Command, paths []string) error {
			if stream && inPlace {
				return errors.New("a stream is never stored, so --in-place does not go with --stream")
			}
			return checkShare(paths, name, cmd.Flags().Changed("name"), stream)
		},
		RunE: func(cmd *cobra.Command, paths []string) error {
			ctx := cmd.Context()
			if stream {
				return a.client.Publish(ctx, name, a.in, func(s api.Share) { _ = display.Share(a.out, s.ID, s.Name) })
			}
			sharer := &share.Sharer{Client: a.client, Report: a.console, InPlace: inPlace}
			return a.each(ctx, paths, func(path string) error {
				made, err := sharer.Path(ctx, path, name)
				if err != nil {
					return err
				}
				return display.Share(a.out, made.ID, made.Name)
			})
		},
	}
	cmd.Flags().StringVar(&name, "name", "", "announce it as `NAME` (default: the last part of the path)")
	cmd.Flags().BoolVar(&stream, "stream", false, "publish standard input live, until it ends")
	cmd.Flags().BoolVar(&inPlace, "in-place", false, "serve from the files themselves, with no copy")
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
