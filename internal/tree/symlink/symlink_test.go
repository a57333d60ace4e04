package symlink

import (
	"errors"
	"slices"
	"testing"
)

func TestCheck(t *testing.T) {
	for _, c := range []struct {
		link, target string
		detours      []string
		err          error
	}{
		{link: "l", target: "."},
		{link: "l", target: "no//such/./file/"},
		{link: "l", target: "..."},
		{link: "a/b/l", target: "../../c"},
		{link: "l", target: "a/../b", detours: []string{"a"}},
		{link: "a/l", target: "b/c/../../../d/..", detours: []string{"a/b/c", "d"}},
		{link: "l", target: "", err: ErrNotRelative},
		{link: "l", target: "/etc", err: ErrNotRelative},
		{link: "l", target: "a\x00", err: ErrNotRelative},
		{link: "l", target: "..", err: ErrEscapes},
		{link: "a/l", target: "../../a", err: ErrEscapes},
		{link: "l", target: "a/../..", detours: []string{"a"}, err: ErrEscapes},
	} {
		var detours []string
		err := Check(c.link, c.target, func(path string) error {
			detours = append(detours, path)
			return nil
		})
		if !errors.Is(err, c.err) || !slices.Equal(detours, c.detours) {
			t.Errorf("%q to %q: got %q and %v, want %q and %v", c.link, c.target, detours, err, c.detours, c.err)
		}
	}
}

func TestCheckStopsAtARefusedDetour(t *testing.T) {
	refusal := errors.New("refused")
	calls := 0
	err := Check("l", "a/../b/..", func(string) error {
		calls++
		return refusal
	})
	if !errors.Is(err, refusal) || calls != 1 {
		t.Errorf("got %v after %d calls", err, calls)
	}
}
