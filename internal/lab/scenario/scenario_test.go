package scenario

import (
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"swapcast/internal/config"
	"swapcast/internal/config/setting"
	"swapcast/strategy"
)

const pair = "\n[[node]]\nneeds = 'A'\n[[node]]\nneeds = 'B'\n"

func mustParse(t *testing.T, text string) *Scenario {
	t.Helper()
	s, err := Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestNodesInheritAndAreNamed(t *testing.T) {
	s := mustParse(t, `
		strategy = "paper"
		coding = "return"
		wait_cost = 2
		node = [
			{needs = "A", count = 2},
			{needs = "A", name = "a1", wait_cost = 3},
			{needs = "B", name = "pi", count = 2, lambda = inf},
		]`)
	var names []string
	for _, n := range s.Nodes {
		names = append(names, n.Name)
	}
	if got := strings.Join(names, " "); got != "a2 a3 a1 pi-1 pi-2" || s.Coding != config.CodeReturn {
		t.Fatalf("names %s, coding %v", got, s.Coding)
	}
	plain := s.Nodes[0].Strategy
	own := s.Nodes[2].Strategy
	pinned := s.Nodes[4].Strategy
	if plain.Rule != strategy.Paper || plain.WaitCost != 2 || own.WaitCost != 3 || pinned.Rule != strategy.Fixed || !math.IsInf(pinned.Lambda, 1) {
		t.Errorf("got %+v", s.Nodes)
	}
}

func TestChannelSpellings(t *testing.T) {
	for _, channel := range []string{"loss = 0.05\ndelay = '2ms'", "loss = '5 %'\ndelay = '2 ms'", "loss = '0.05'\ndelay = 0.02"} {
		s := mustParse(t, channel+pair)
		if delay := s.Delay.Duration(100 * time.Millisecond); s.Loss != 0.05 || delay != 2*time.Millisecond {
			t.Errorf("%q: loss %v, delay %v", channel, s.Loss, delay)
		}
	}
}

func TestSavedOnWindows(t *testing.T) {
	raw, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(pair, "\n", "\r\n"))
	path := filepath.Join(t.TempDir(), "s.toml")
	if err := os.WriteFile(path, []byte(raw), 0o600); err != nil {
		t.Fatal(err)
	}
	if s, err := Load(path); err != nil || !reflect.DeepEqual(s, mustParse(t, pair)) {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestRefusalsNameTheKey(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"", "no nodes"},
		{"[[node]]\nneeds = 'A'\ncount = 3", `needs: every node needs "A"`},
		{"[node]\nneeds = 'A'", "double brackets"},
		{"[[nodes]]\nneeds = 'A'", `did you mean "node"?`},
		{"alpha = 1.5" + pair, "alpha: got 1.5"},
		{"loss = 5" + pair, "loss: got 5"},
		{"delay = 'soon'" + pair, "delay: got"},
		{pair + "wait_cost = 0", "node 2: wait_cost: got 0, want a positive number"},
		{pair + "send_cost = nan", "node 2: send_cost: got nan"},
		{pair + "wait_cots = 1", `node 2: unknown key "wait_cots"; did you mean "wait_cost"?`},
		{pair + "count = 0", "node 2: count: got 0"},
		{pair + "count = 1000", "count: that makes 1001 nodes"},
		{pair + "alpha = 0.2", "move it above the first [[node]]"},
		{pair + "[[node]]\nname = 'c'", "node 3: needs is missing"},
		{pair + "name = 'x'\n[[node]]\nneeds = 'A'\nname = 'x'", `name: two nodes are called "x"`},
	} {
		if _, err := Parse(c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %s", c.text, err, c.want)
		}
	}
}

func TestReferenceHasEveryKey(t *testing.T) {
	page, err := setting.ReadFile("../../../docs/scenarios.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, key := range new(Scenario).keys() {
		if !strings.Contains(page, "`"+key.Name+"`") {
			t.Errorf("the page lacks %s", key.Name)
		}
	}
}

// Whatever is accepted has a plan that can be printed. The seeds are the examples.
func FuzzScenario(f *testing.F) {
	examples, _ := filepath.Glob("../../../examples/*.toml")
	for _, path := range examples {
		if _, err := Load(path); err != nil {
			f.Fatal(err)
		}
		text, _ := setting.ReadFile(path)
		f.Add(text)
	}
	f.Add(pair + "wait_cost = 1e9\nsend_cost = 1e-9\ncount = 2\n[[node]]\nneeds = 'C'\nwait_cost = 1e-9")
	f.Fuzz(func(t *testing.T, text string) {
		s, err := Parse(text)
		if err != nil {
			return
		}
		plan, err := s.Plan()
		if err != nil {
			t.Fatal(err)
		}
		if _, err := json.Marshal(plan); err != nil {
			t.Fatal(err)
		}
		if err := plan.Print(io.Discard); err != nil {
			t.Fatal(err)
		}
	})
}
