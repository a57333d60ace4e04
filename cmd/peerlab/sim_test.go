package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"swapcast/internal/cli/command"
	"swapcast/internal/lab/experiment"
)

func TestSimJSONAndPlot(t *testing.T) {
	svg := filepath.Join(t.TempDir(), "run.svg")
	status, out, errOut := peerlab(t, "sim", "../../examples/two-files.toml", "--json", "--rounds", "60", "--seed", "3", "--plot", svg)
	var got struct {
		Throughput float64
		Updates    []float64
		Nodes      []struct {
			Name           string
			Sent, Received int
			Cost           float64
		}
	}
	if err := json.Unmarshal([]byte(out), &got); err != nil || status != command.Done {
		t.Fatalf("status %d, %v: %s", status, err, errOut)
	}
	if a1 := got.Nodes[0]; got.Throughput < 0.25 || len(got.Updates) != 3 || a1.Name != "a1" || a1.Sent == 0 || a1.Received < 59 || a1.Cost < 2 {
		t.Errorf("got %+v", got)
	}
	if drawn, err := os.ReadFile(svg); err != nil || !strings.Contains(string(drawn), "two-files.toml") {
		t.Errorf("no chart of the scenario: %v", err)
	}
}

func TestSimAndFigureStatusAndOutput(t *testing.T) {
	const example = "../../examples/two-laptops.toml"
	for _, c := range []struct {
		args        []string
		status      command.Status
		out, errOut string
	}{
		{[]string{"sim", example, "--rounds", "5"}, command.Done, "5 trades", ""},
		{[]string{"sim", example, "--rounds", "5", "--plot", "absent/run.svg"}, command.WrongUsage, "", "no folder absent"},
		{[]string{"sim", example, "--rounds", "0"}, command.WrongUsage, "", "at least 1"},
		{[]string{"sim", example, "--plot", "run.png"}, command.WrongUsage, "", "run.svg"},
		{[]string{"figure", "anarchy", "--rounds", "10"}, command.Done, "1 + g/w", ""},
		{[]string{"figure", "anarcy"}, command.WrongUsage, "", "anarchy"},
	} {
		status, out, errOut := peerlab(t, c.args...)
		matches := func(got, want string) bool { return strings.Contains(got, want) && (got == "") == (want == "") }
		if status != c.status || !matches(out, c.out) || !matches(errOut, c.errOut) {
			t.Errorf("%q: status %d\n%s\n%s", c.args, status, out, errOut)
		}
	}
}

func TestEveryFigureIsDocumentedWithItsCommand(t *testing.T) {
	page, err := os.ReadFile("../../docs/game.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range experiment.Figures {
		file := "figures/" + f.Name + ".svg"
		if _, err := os.Stat("../../docs/" + file); err != nil {
			t.Error(err)
		}
		if !strings.Contains(string(page), "peerlab figure "+f.Name+" --plot docs/"+file) {
			t.Errorf("docs/game.md does not say how to draw %s", file)
		}
	}
}
