package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"swapcast/internal/cli/command"
	"swapcast/internal/client/fetch"
)

func (a *app) get() *cobra.Command {
	var req fetch.Request
	cmd := &cobra.Command{
		Use:   "get ID|NAME...",
		Short: "Fetch shares and write them to a folder or to standard output",
		Long: `Get fetches all the shares at once, verifies them and writes each as DIR/NAME.
An ID may be cut short, to four digits or more. Get waits for a share that
nobody has announced yet, and takes in what is already at DIR/NAME so that only
the rest is fetched. No partial file ever has a final name. The daemon keeps a
copy to serve to others, or with --in-place serves the files that are written.`,
		Example: `  peerctl get slides.pdf 3f9a --output ~/Downloads
  peerctl get talk --output - | mpv -`,
		Args: func(_ *cobra.Command, refs []string) error {
			switch {
			case len(refs) == 0 || slices.Contains(refs, ""):
				return errors.New("name a share to get, by its ID or its name")
			case req.Dir == "":
				return errors.New("--output needs a folder, or - for standard output")
			case req.Dir == "-" && len(refs) > 1:
				return errors.New("--output - takes one file or stream")
			case req.Dir == "-" && req.InPlace:
				return errors.New("--in-place needs a folder to serve from, and not --output -")
			case req.Timeout < 0:
				return errors.New("--timeout cannot be negative")
			}
			return nil
		},
		ValidArgsFunction: a.completeNames,
		RunE: func(cmd *cobra.Command, refs []string) error {
			req.Refs = refs
			if req.Dir == "-" {
				req.Out = a.out
			}
			err := fetch.Get(cmd.Context(), a.client, req, a.console)
			if errors.Is(err, fetch.ErrReported) {
				return command.Failed
			}
			return err
		},
	}
	cmd.Flags().StringVarP(&req.Dir, "output", "o", ".", "write into `DIR`, or to standard output if that is -")
	cmd.Flags().BoolVarP(&req.Force, "force", "f", false, "replace files that differ")
	cmd.Flags().BoolVar(&req.InPlace, "in-place", false, "serve from the files that are written, with no copy")
	cmd.Flags().DurationVar(&req.Timeout, "timeout", 0, "give up after a `DURATION` such as 90s or 5m (default: never)")
	_ = cmd.MarkFlagDirname("output")
	return cmd
}
