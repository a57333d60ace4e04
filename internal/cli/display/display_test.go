package display

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"swapcast/internal/api"
)

func TestSafe(t *testing.T) {
	for text, want := range map[string]string{
		`naïve "名前" \ 👩‍💻`:    `naïve "名前" \ 👩‍💻`,
		"\x1b[2J\r\n\t\x7f":   `\x1b[2J\r\n\t\x7f`,
		"\u009b\u202egpj\xff": `\u009b\u202egpj\xff`,
	} {
		if got := Safe(text); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func FuzzPeersTextStaysText(f *testing.F) {
	f.Add("\x1b]0;title\a\u009b\x9b\u202e\U000e0041\n\t\xff")
	f.Fuzz(func(t *testing.T, text string) {
		name := api.Name(text)
		status := api.Status{
			Name: text, Why: text,
			Peers:  []api.Peer{{Name: text, Ignored: text}},
			Shares: []api.Share{{Name: name, Reason: text}},
		}
		var out, asJSON strings.Builder
		console := NewConsole("test", &out, &out)
		console.Failed(errors.New(text))
		console.Written(text, text)
		if lines := strings.Count(out.String(), "\n"); lines != 2 {
			t.Fatalf("two messages took %d lines", lines)
		}
		var h history
		for range keptSamples {
			status.Uptime++
			h.add(status)
		}
		var back api.Status
		err := errors.Join(
			Status(&out, status),
			printPage(&out, &h),
			printJSONLine(&out, &h),
			Offers(&out, []api.Offer{{Name: name, Holders: []string{text}}}),
			Verification(&out, api.Verification{Damaged: []api.Damage{{Name: name}}}),
			Share(&out, api.ID{}, name),
			JSON(&asJSON, status),
			json.Unmarshal([]byte(asJSON.String()), &back))
		if err != nil || back.Shares[0].Name != name {
			t.Fatalf("JSON gave back %v, %v", back.Shares, err)
		}
		all := out.String() + asJSON.String()
		drives := func(r rune) bool { return r != '\n' && unicode.In(r, unicode.Cc, unicode.Bidi_Control) }
		if !utf8.ValidString(all) || strings.ContainsFunc(all, drives) {
			t.Fatalf("printed %q", all)
		}
	})
}

func TestBarsShowOnlyOnATerminalAndSwallowNoNote(t *testing.T) {
	for _, terminal := range []bool{false, true} {
		var out strings.Builder
		console := NewConsole("test", &out, &out)
		console.terminal = terminal
		console.Progress("a", 1, 2)
		if (console.progress != nil) != terminal {
			t.Errorf("terminal %v: bars %v", terminal, console.bars)
		}
		console.ClearBars()
		console.Note("last")
		if !strings.HasSuffix(out.String(), "test: last\n") {
			t.Errorf("terminal %v: printed %q", terminal, out.String())
		}
	}
}

func TestSpeedLeavesOutWhatWasThere(t *testing.T) {
	got := meter{first: 50 << 20}.text(10*time.Second, 60<<20, 100<<20)
	if want := "60 MiB of 100 MiB, 1.0 MiB/s, 41s left"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
