package command

import (
	"errors"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"swapcast/internal/cli/display"
)

func TestExecute(t *testing.T) {
	for _, c := range []struct {
		args   string
		err    error
		status Status
		said   string
	}{
		{"do", nil, Done, ""},
		{"do", errors.New("no\nluck"), Failed, `prog: no\nluck` + "\n"},
		{"do", Warned, Warned, ""},
		{"do --bad", nil, WrongUsage, "prog: unknown flag: --bad; see 'prog do --help'\n"},
		{"do more", nil, WrongUsage, "prog: accepts 0 arg(s), received 1; see 'prog do --help'\n"},
	} {
		root := &cobra.Command{Use: "prog"}
		root.AddCommand(&cobra.Command{Use: "do", Args: cobra.ExactArgs(0), RunE: func(*cobra.Command, []string) error { return c.err }})
		var out, errOut strings.Builder
		status := Execute(t.Context(), root, strings.Fields(c.args), display.NewConsole("prog", &out, &errOut))
		if status != c.status || out.Len() > 0 || errOut.String() != c.said {
			t.Errorf("%s, returning %v: %v, printed %q and %q", c.args, c.err, status, &out, &errOut)
		}
	}
}
