package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/cobra"

	"swapcast/internal/durable"
)

func (a *app) keygen() *cobra.Command {
	return &cobra.Command{
		Use:   "keygen [FILE]",
		Short: "Make a strong passphrase for a group",
		Long: `Keygen writes a random passphrase of at least 128 bits to FILE, which only you
can read, or else to standard output. Copy the file to every member, and name it
in key_file. It needs no daemon, and never replaces a file.`,
		Example: "  peerctl keygen group.key",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 || args[0] == "-" {
				_, err := fmt.Fprintln(a.out, rand.Text())
				return err
			}
			err := durable.Create(args[0], []byte(rand.Text()+"\n"))
			if errors.Is(err, fs.ErrExist) {
				return fmt.Errorf("%q exists, and a group may depend on it; remove it first, or choose another file", args[0])
			}
			if err != nil {
				return fmt.Errorf("cannot write the key: %w; choose another file", err)
			}
			a.console.Note(fmt.Sprintf("wrote %q; copy it to every member, and name it in peerd's key_file", args[0]))
			return nil
		},
	}
}
