package main

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"swapcast/internal/cli/command"
)

func peerlab(t *testing.T, args ...string) (status command.Status, stdout, stderr string) {
	var out, errOut strings.Builder
	status = run(t.Context(), args, &out, &errOut)
	return status, out.String(), errOut.String()
}

func TestPlanJSON(t *testing.T) {
	type plan struct {
		Throughput float64
		Anarchy    float64 `json:"price_of_anarchy"`
		ClosedForm bool    `json:"closed_form"`
		Nodes      []struct {
			Name, Needs string
			Gamma       any
			Lambda      map[string]any
			Cost        float64
			Anarchy     float64 `json:"price_of_anarchy"`
		}
	}
	read := func(example string) (p plan) {
		_, out, errOut := peerlab(t, "plan", "--json", "../../examples/"+example)
		if err := json.Unmarshal([]byte(out), &p); err != nil {
			t.Fatalf("%s: %v: %s", example, err, errOut)
		}
		return p
	}

	p := read("two-files.toml")
	a1 := p.Nodes[0]
	if !p.ClosedForm || a1.Name != "a1" || a1.Needs != "A" {
		t.Errorf("got %+v", p)
	}
	for want, got := range map[float64]any{
		63.0 / 179: p.Throughput, 179.0 / 126: p.Anarchy, 0.4: a1.Gamma, 0.8: a1.Lambda["B"], 23.0 / 7: a1.Cost, 23.0 / 14: a1.Anarchy,
	} {
		if v, _ := got.(float64); math.Abs(v-want) > 1e-12 {
			t.Errorf("got %v, want %v", got, want)
		}
	}

	p = read("two-laptops.toml")
	if p.ClosedForm || p.Throughput != 0.5 || p.Nodes[0].Gamma != "inf" || p.Nodes[0].Lambda["music"] != "inf" {
		t.Errorf("got %+v", p)
	}
}

func TestPlanStatusAndOutput(t *testing.T) {
	scenario := func(text string) string {
		path := filepath.Join(t.TempDir(), "s.toml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	for _, c := range []struct {
		args        []string
		status      command.Status
		out, errOut string
	}{
		{[]string{"plan", "../../examples/three-files.toml"}, command.Done, "3.2886 units", ""},
		{[]string{"plan", "../../examples/unequal-costs.toml"}, command.Done, "not playable: it gives negative rates", ""},
		{[]string{"plan", scenario("alpha = 1\nnode = [{needs = 'A'}, {needs = 'B'}, {needs = 'C'}]")}, command.Done, "Throughput", "alpha has no effect"},
		{[]string{"plan", scenario("alpah = 1")}, command.Failed, "", `did you mean "alpha"?`},
		{[]string{"plan", "absent.toml"}, command.Failed, "", "absent.toml"},
		{[]string{"plan"}, command.WrongUsage, "", "name one scenario"},
		{[]string{"plan", "--jsno", "x"}, command.WrongUsage, "", "peerlab plan --help"},
		{[]string{"paln"}, command.WrongUsage, "", "unknown command"},
		{nil, command.WrongUsage, "", "plan"},
	} {
		status, out, errOut := peerlab(t, c.args...)
		matches := func(got, want string) bool { return strings.Contains(got, want) && (got == "") == (want == "") }
		if status != c.status || !matches(out, c.out) || !matches(errOut, c.errOut) || strings.Count(errOut, "\n") > 1 {
			t.Errorf("%q: status %d\n%s\n%s", c.args, status, out, errOut)
		}
	}
}
