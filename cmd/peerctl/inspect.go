package main

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"swapcast/internal/cli/display"
)

// query returns a command that takes no arguments and can answer in JSON.
func (a *app) query(use, short string, run func(*cobra.Command) error) *cobra.Command {
	cmd := &cobra.Command{
		Use:               use,
		Short:             short,
		Args:              noArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(cmd *cobra.Command, _ []string) error { return run(cmd) },
	}
	cmd.Flags().BoolVar(&a.json, "json", false, "print JSON")
	return cmd
}

func noArgs(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("%s takes no argument, so leave out %q", cmd.Name(), args[0])
	}
	return nil
}

func (a *app) ls() *cobra.Command {
	return a.query("ls", "List what is on offer", func(cmd *cobra.Command) error {
		catalog, err := a.client.Offers(cmd.Context(), "")
		switch {
		case err != nil:
			return err
		case a.json:
			return display.JSON(a.out, catalog.Offers)
		case len(catalog.Offers) == 0:
			a.console.Note("nothing is on offer yet; if something should be, 'peerctl doctor' looks for the cause")
			return nil
		}
		return display.Offers(a.out, catalog.Offers)
	})
}

func (a *app) peers() *cobra.Command {
	return a.query("peers", "List who is there, and what each gave and took", func(cmd *cobra.Command) error {
		status, err := a.client.Status(cmd.Context())
		switch {
		case err != nil:
			return err
		case a.json:
			return display.JSON(a.out, status.Peers)
		case len(status.Peers) == 0:
			a.console.Note(cmp.Or(status.Alone, "no peer is heard yet") + " ('peerctl doctor' looks further)")
			return nil
		}
		return display.Peers(a.out, status.Peers)
	})
}

func (a *app) status() *cobra.Command {
	var watch bool
	cmd := a.query("status", "Show peers, shares, rounds and rates", func(cmd *cobra.Command) error {
		if watch {
			return display.Watch(cmd.Context(), a.out, a.client, a.json)
		}
		status, err := a.client.Status(cmd.Context())
		switch {
		case err != nil:
			return err
		case a.json:
			return display.JSON(a.out, status)
		}
		return display.Status(a.out, status)
	})
	cmd.Flags().BoolVarP(&watch, "watch", "w", false, "keep a live view open until Ctrl-C")
	return cmd
}

// completeNames completes an argument from what is on offer. Shells expand the
// words that they are given, so it leaves out any but plain names.
func (a *app) completeNames(cmd *cobra.Command, _ []string, _ string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	// A key press must not wait for a daemon to start.
	a.connect(cmd.Context(), 0)
	catalog, _ := a.client.Offers(cmd.Context(), "")
	for _, o := range catalog.Offers {
		if name := string(o.Name); !strings.ContainsFunc(name, specialToShell) {
			names = append(names, name)
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func specialToShell(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune(" ._-+", r)
}
