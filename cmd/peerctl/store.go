package main

import (
	"errors"

	"github.com/spf13/cobra"

	"swapcast/internal/cli/display"
	"swapcast/internal/client/fetch"
)

func (a *app) rm() *cobra.Command {
	return &cobra.Command{
		Use:   "rm ID|NAME...",
		Short: "Drop shares, or the wishes for them",
		Long: `Rm stops serving or fetching a share, and frees the space that no other share
uses. It deletes none of your files, not even those of a share that is served
in place, and no other peer's copy.`,
		Args: func(_ *cobra.Command, refs []string) error {
			if len(refs) == 0 {
				return errors.New("name a share to drop, by its ID or its name")
			}
			return nil
		},
		ValidArgsFunction: a.completeNames,
		RunE: func(cmd *cobra.Command, refs []string) error {
			ctx := cmd.Context()
			return a.each(ctx, refs, func(ref string) error {
				share, err := fetch.FindOwn(ctx, a.client, ref)
				if err != nil {
					return err
				}
				if err := a.client.Remove(ctx, share.ID); err != nil {
					return err
				}
				return display.Share(a.out, share.ID, share.Name)
			})
		},
	}
}

func (a *app) verify() *cobra.Command {
	return a.query("verify", "Check the store, and fetch what is damaged again", func(cmd *cobra.Command) error {
		outcome, err := a.client.Verify(cmd.Context())
		switch {
		case err != nil:
			return err
		case a.json:
			return display.JSON(a.out, outcome)
		}
		return display.Verification(a.out, outcome)
	})
}
