package bench

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"swapcast/internal/lab/content"
)

func TestPayloadVariesCases(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, size := range map[string]int{"mine": 3<<20 + 1000, "tiny": 100} {
		if err := os.WriteFile(name, make([]byte, size), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		payload Payload
		want    string
	}{
		{Payload{Contents: []string{"noise", "text"}}, "[flat swap:2x2, 12 MiB flat swap:2x2, 12 MiB of text]"},
		{Payload{Updates: []string{"insert", "image"}}, "[flat swap:2x2, 12 MiB, insert update flat swap:2x2, 12 MiB of text, image update]"},
		{Payload{Updates: []string{"folder"}, Contents: []string{"noise"}}, "[flat swap:2x2, 12 MiB, folder update]"},
		{Payload{Contents: []string{"mine"}}, "[flat swap:2x2, 1.5 MiB of mine]"},
		{Payload{Contents: []string{"mine"}, Sizes: []float64{1}}, "[flat swap:2x2, 1 MiB of mine]"},
		{Payload{Contents: []string{"mine"}, Sizes: []float64{2}}, "lower --mib to 1.5"},
		{Payload{Contents: []string{"tiny"}}, "at least 0.01 MiB for each file"},
	} {
		cases, err := Select([]string{"flat", "swap:2x2"}, c.payload, Changes{})
		if got := fmt.Sprint(cases, err); !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %s, want %s", c.payload, got, c.want)
		}
	}
}

func TestOnlyNoiseKeepsItsTarget(t *testing.T) {
	payload := Payload{Contents: []string{content.Noise, content.Text}}
	cases, err := Select([]string{"flat", "swap:2x2"}, payload, Changes{})
	if err != nil || cases[0].target() == 0 || cases[1].target() != 0 {
		t.Errorf("got %v (%v)", cases, err)
	}
}

func TestRealSet(t *testing.T) {
	words := []string{realSet}
	cases, err := Select(words, Payload{}, Changes{})
	if err != nil || len(cases) != 14 || cases[0].Workload != "fanout:1" || cases[13].String() != "ap fanout:8, 16 MiB of text, image update" {
		t.Fatalf("got %v (%v)", cases, err)
	}
	both := []string{Swapcast, rsyncTool}
	if !slices.Equal(UsualTools(words), both) || !slices.Equal(UsualTools(nil), Tools()) {
		t.Errorf("the usual tools are %v for the set, and otherwise %v", UsualTools(words), UsualTools(nil))
	}
	if got := toolsFor(cases[13], Tools()); !slices.Equal(got, both) {
		t.Errorf("an update is run by %v", got)
	}
}

func TestMissingRsyncIsLeftOutUnlessNamed(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	const cure = "apt-get install rsync"
	var notes string
	note := func(text string) { notes += text }
	names, err := installed(nil, UsualTools([]string{realSet}), note)
	if err != nil || !slices.Equal(names, []string{Swapcast}) || !strings.Contains(notes, cure) {
		t.Errorf("got %v (%v), with the notes %q", names, err, notes)
	}
	if _, err := installed([]string{rsyncTool}, Tools(), note); err == nil || !strings.Contains(err.Error(), cure) {
		t.Errorf("got %v", err)
	}
}

func TestPrintComparesBytes(t *testing.T) {
	c := Case{Profile: "ap", Workload: "fanout:8", MiB: 64, Update: content.Insert}
	sending := func(bytes int64) Result { return Result{Seconds: 1, Floor: 4, Floors: 0.25, Air: &AirUse{Sent: bytes}} }
	report := Report{Tools: []string{Swapcast, "http", rsyncTool}, Seeds: []uint{1}, Rows: []Row{
		{Case: c, Tool: Swapcast, Median: sending(50_000)},
		{Case: c, Tool: rsyncTool, Median: sending(200_000)},
	}}
	var b strings.Builder
	if err := report.Print(&b); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"| ap | fanout:8 | noise | insert | 64 | 0.050 | 0.200 | 0.25 |", "can beat it"} {
		if !strings.Contains(strings.Join(strings.Fields(b.String()), " "), want) {
			t.Errorf("no %q in\n%s", want, &b)
		}
	}
}
