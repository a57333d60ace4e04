package manual

import (
	"io/fs"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestEveryVisibleCommandIsDocumented(t *testing.T) {
	root := &cobra.Command{Use: "tool", Version: "1.2.3"}
	root.PersistentPreRun = func(*cobra.Command, []string) { t.Error("the program's own set-up ran") }
	get := &cobra.Command{Use: "get", Run: func(*cobra.Command, []string) {}}
	get.Flags().Bool("force", false, "replace what is there")
	root.AddCommand(get, Command())
	root.CompletionOptions.DisableDefaultCmd = true
	dir := t.TempDir()
	root.SetArgs([]string{"manual", dir})
	if err := root.Execute(); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{
		"man/man1/tool.1":                     "Swapcast 1.2.3",
		"man/man1/tool-get.1":                 "replace what is there",
		"bash-completion/completions/tool":    "__start_tool",
		"fish/vendor_completions.d/tool.fish": "complete -c tool",
		"zsh/site-functions/_tool":            "#compdef tool",
	} {
		if text, err := fs.ReadFile(os.DirFS(dir), path); !strings.Contains(string(text), want) {
			t.Errorf("%s lacks %q (%v)", path, want, err)
		}
	}
	if pages, _ := fs.Glob(os.DirFS(dir), "man/man1/*"); len(pages) != 2 {
		t.Errorf("the pages are %v", pages)
	}
}
