package main

import (
	"context"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/spf13/pflag"

	"swapcast/internal/api"
	"swapcast/internal/api/apitest"
	"swapcast/internal/tree/treetest"
)

// TestScripts runs testdata against a stand-in daemon that hears one peer. The
// scripts' "peerctl N ARGS..." expects the exit status N.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			b := apitest.New(api.Status{
				Name: "h0", Interface: "wlan0", Address: "10.77.0.1", Port: 7373,
				Peers:    []api.Peer{{Name: "h1", Address: "10.77.0.2", Gave: 3 << 20, Took: 1 << 10, Loss: 0.05}},
				Channel:  api.Channel{Delivery: "unicast", Rate: 48e6, Reason: "it is faster here", Figures: api.Figures{BroadcastRate: 5e6}},
				Store:    api.Store{Room: 1 << 40},
				Rounds:   api.Rounds{Initiated: 3, Responded: 2, Overheard: 9},
				Strategy: api.Strategy{Gamma: 0.4, Updates: 5, Lambda: map[api.ID]float64{apitest.IDOf(treetest.File("1234")): 0.8}},
			})
			b.OfferPart("stuck", treetest.File("1234"), 1, "no peer has the rest")
			env.Setenv("SOCKET", apitest.Serve(t, b).Socket)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"peerctl": scripted, "private": private},
	})
}

// scripted runs in the test's process, whose folder is not the script's, so
// scripts spell out $WORK.
func scripted(ts *testscript.TestScript, _ bool, args []string) {
	argv := append([]string{"--socket", ts.Getenv("SOCKET")}, args[1:]...)
	status := run(context.Background(), argv, strings.NewReader("from a pipe\n"), ts.Stdout(), ts.Stderr())
	if strconv.Itoa(int(status)) != args[0] {
		ts.Fatalf("exit status %d", status)
	}
}

func private(ts *testscript.TestScript, _ bool, args []string) {
	info, err := os.Stat(ts.MkAbs(args[0]))
	ts.Check(err)
	if info.Mode().Perm() != 0o600 {
		ts.Fatalf("the mode is %v", info.Mode())
	}
}

func TestCommandsAreDocumented(t *testing.T) {
	page, err := os.ReadFile("../../docs/commands.md")
	if err != nil {
		t.Fatal(err)
	}
	documented := map[string][]string{}
	for _, section := range strings.Split(string(page), "\n## peerctl ")[1:] {
		section, _, _ = strings.Cut(section, "\n## ")
		name, _, _ := strings.Cut(section, "\n")
		synopsis := strings.Join(regexp.MustCompile(`(?m)^    peerctl `+name+`.*`).FindAllString(section, -1), " ")
		flags := regexp.MustCompile(`--[a-z-]+`).FindAllString(synopsis, -1)
		slices.Sort(flags)
		documented[name] = slices.Compact(flags)
	}
	for _, cmd := range new(app).root().Commands() {
		if cmd.Hidden {
			continue
		}
		var flags []string
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) { flags = append(flags, "--"+f.Name) })
		if got, ok := documented[cmd.Name()]; !ok || !slices.Equal(got, flags) {
			t.Errorf("%s has the flags %v; its section (found: %v) shows %v", cmd.Name(), flags, ok, got)
		}
		delete(documented, cmd.Name())
	}
	for name := range documented {
		t.Errorf("%s is documented but is no command", name)
	}
}
