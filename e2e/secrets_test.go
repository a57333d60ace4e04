//go:build unix

package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// reports are the commands that print what a daemon knows.
var reports = [][]string{
	{"status"}, {"status", "--json"},
	{"ls"}, {"ls", "--json"},
	{"peers"}, {"peers", "--json"},
	{"verify"},
}

func TestKeyShowsNowhere(t *testing.T) {
	n := newGroup(t, "key_file=group.key", "log_level=debug").prepare()
	n.ctl("keygen", "group.key").succeeds()
	text, err := os.ReadFile(n.path("group.key"))
	must(t, err)
	secret := strings.TrimSpace(string(text))
	n.start()
	n.share("f", randomFile(10))
	all := n.peerd("--check").allOutput()
	all += n.peerd("--config", "group.key").allOutput()
	all += n.peerd("--set", "key_file="+secret).allOutput()
	for _, args := range reports {
		all += n.ctl(args...).succeeds()
	}
	n.stop()
	all += n.daemon.allOutput()
	must(t, filepath.WalkDir(n.path("state"), func(path string, e fs.DirEntry, err error) error {
		if err == nil && e.Type().IsRegular() {
			text, err = os.ReadFile(path)
			all += string(text)
		}
		return err
	}))
	// In base 32, this many letters hold 128 bits.
	const keyLength = 26
	if len(secret) < keyLength || strings.Contains(all, secret) || strings.Contains(all, "chmod") {
		t.Errorf("the key %s is short, shown or warned of:\n%s", secret, all)
	}
}

func TestReadableKeyFileDrawsAWarning(t *testing.T) {
	setting := keyFile(t, passphrase)
	must(t, os.Chmod(strings.TrimPrefix(setting, "key_file="), 0o644))
	n := newGroup(t, setting).add()
	n.daemon.says("other users can read the key file; run: chmod")
	n.peerd("--check").exits(exitOK, "other users can read the key file")
}

func TestPrivateSharesStayOutOfTheOpenGroup(t *testing.T) {
	n := newGroup(t).add()
	restart := func(settings ...string) (log string) {
		n.stop()
		n.extra = settings
		n.start()
		n.daemon.says("ready")
		return n.daemon.stderr.String()
	}
	const warning = "the key has changed"
	first := keyFile(t, "first")
	second := keyFile(t, "second")
	mark := filepath.Join("state", "private-group")
	n.share("d", folder{"f": randomFile(10)})
	for i, step := range []struct {
		key   string
		warns bool
	}{{first, false}, {first, false}, {second, true}, {second, false}} {
		if log := restart(step.key); strings.Contains(log, warning) != step.warns {
			t.Errorf("start %d logged:\n%s", i, log)
		}
	}
	n.stop()
	n.peerd("--set", "key_file=").exits(exitFailure, "key_file", "--dir", "remove "+mark)

	must(t, os.Remove(n.path(mark)))
	n.extra = nil
	n.start()
	n.awaitOffers(1)

	// An emptied store is nobody's, and what is then shared openly stays so.
	restart(first)
	n.ctl("rm", "d").succeeds()
	restart()
	n.share("f", randomFile(10))
	restart()
	n.awaitOffers(1)
}

func TestAWrongKeyIsNamedAsTheCause(t *testing.T) {
	g := newGroup(t)
	n := g.add(keyFile(t, "mine"))
	get := n.get("f")
	g.add(keyFile(t, "theirs"))
	const cause = "uses another key"
	eventually(t, "peers to name the cause", func() bool {
		return strings.Contains(n.ctl("peers").allOutput(), cause)
	})
	get.says(cause)
}
