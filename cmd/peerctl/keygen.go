package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"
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
			err := writeSecret(args[0], rand.Text())
			if errors.Is(err, fs.ErrExist) {
				return fmt.Errorf("%q exists, and a group may depend on it; remove it first, or choose another file", args[0])
			} else if err != nil {
				return fmt.Errorf("cannot write the key: %w; choose another file", err)
			}
			a.console.Note(fmt.Sprintf("wrote %q; copy it to every member, and name it in peerd's key_file", args[0]))
			return nil
		},
	}
}

func writeSecret(path, secret string) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(f, secret)
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}
