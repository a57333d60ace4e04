package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"swapcast/internal/api"
	"swapcast/internal/cli/display"
	"swapcast/internal/client/fetch"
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
	if name == "" {
		whole, err := filepath.Abs(path) // so that "." has a name
		if err != nil {
			return fmt.Errorf("cannot name %q: %w; use --name", path, err)
		}
		name = filepath.Base(whole)
		if err := tree.CheckName(name); err != nil {
			return fmt.Errorf("%w; choose another with --name", err)
		}
	}
	briefly, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	before, _ := a.client.Status(briefly) // only for a hint, which is not worth a wait
	share, err := a.client.Import(ctx, name, func(dst tree.Sink) error {
		return tree.Walk(path, a.console.Metered(name, dst), tree.WalkOptions{Skipped: a.console.Failed})
	})
	a.console.ClearBars()
	if err != nil {
		return err
	}
	for _, s := range before.Shares {
		if s.ID == share.ID && s.Name != share.Name && s.Name != "" {
			a.console.Note(fmt.Sprintf("%q had the same content, so this node now offers that only as %q", s.Name, name))
		}
	}
	older, _ := fetch.Namesakes(ctx, a.client, share) // the share is made, whatever becomes of the hint
	if len(older) > 0 {
		a.console.Note(fmt.Sprintf("this node still offers an older %q, so the name is ambiguous; 'peerctl rm %s' drops it here, but not on peers that fetched it", name, older[0].ID.Short()))
	}
	return display.Share(a.out, share.ID, share.Name)
}
