// Package manual writes a program's man pages and shell completion from its
// commands, for the packages and archives.
package manual

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
)

// Command returns a hidden command that documents the program to which it is added.
func Command() *cobra.Command {
	return &cobra.Command{
		Use:    "manual DIR",
		Short:  "Write man pages and shell completion into DIR, laid out like /usr/share",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		// This overrides any hook of the program's own, which a manual does not need.
		PersistentPreRun: func(*cobra.Command, []string) {},
		RunE: func(cmd *cobra.Command, args []string) error {
			return errors.Join(writePages(cmd.Root(), args[0]), writeCompletion(cmd.Root(), args[0]))
		},
	}
}

func writePages(root *cobra.Command, share string) error {
	dir := filepath.Join(share, "man", "man1")
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	root.DisableAutoGenTag = true
	root.InitDefaultVersionFlag()
	return doc.GenManTree(root, &doc.GenManHeader{Source: "Swapcast " + root.Version, Manual: "Swapcast manual"}, dir)
}

// writeCompletion writes scripts that ask the program itself what may come next.
func writeCompletion(root *cobra.Command, share string) error {
	name := root.Name()
	scripts := map[string]func(path string) error{
		"bash-completion/completions/" + name:         func(path string) error { return root.GenBashCompletionFileV2(path, true) },
		"fish/vendor_completions.d/" + name + ".fish": func(path string) error { return root.GenFishCompletionFile(path, true) },
		"zsh/site-functions/_" + name:                 root.GenZshCompletionFile,
	}
	for path, write := range scripts {
		path = filepath.Join(share, path)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := write(path); err != nil {
			return err
		}
	}
	return nil
}
