//go:build unix

package config

import (
	"io/fs"
	"strings"
	"syscall"
	"testing"
	"testing/fstest"
)

func TestKeyThatOthersCanReachDrawsAWarning(t *testing.T) {
	const (
		root = 0
		user = 1000
	)
	for _, c := range []struct {
		owner uint32
		mode  fs.FileMode
		want  string
	}{
		{user, 0o600, ""}, {user, 0o640, "read"}, {user, 0o604, "read"}, {user, 0o620, "change"},
		{root, 0o640, ""}, {root, 0o644, "read"}, {root, 0o660, "change"}, {user, fs.ModeNamedPipe | 0o660, ""},
	} {
		info, err := fstest.MapFS{"key": {Mode: c.mode, Sys: &syscall.Stat_t{Uid: c.owner}}}.Stat("key")
		if err != nil {
			t.Fatal(err)
		}
		if got := exposure("key", info); (got == "") != (c.want == "") || !strings.Contains(got, c.want) {
			t.Errorf("user %d, mode %v: %q", c.owner, c.mode, got)
		}
	}
}
