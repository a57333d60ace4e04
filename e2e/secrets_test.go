//go:build unix

package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// reports are the commands that print what a daemon knows.
var reports = [][]string{{"status"}, {"status", "--json"}, {"ls"}, {"ls", "--json"}, {"peers"}, {"peers", "--json"}, {"verify"}}

// printed waits for p to end in any way, and returns all that it printed.
func (p *process) printed() string {
	p.t.Helper()
	p.wait()
	return p.stdout.String() + p.stderr.String()
}

func TestKeyShowsNowhere(t *testing.T) {
	n := newGroup(t, "key_file=group.key", "log_level=debug").prepare()
	n.ctl("keygen", "group.key").succeeds()
	text, err := os.ReadFile(n.path("group.key"))
	must(t, err)
	secret := strings.TrimSpace(string(text))
	n.start()
	n.share("f", noise(10))
	all := n.peerd("--check").printed() + n.peerd("--config", "group.key").printed() + n.peerd("--set", "key_file="+secret).printed()
	for _, args := range reports {
		all += n.ctl(args...).succeeds()
	}
	n.stop()
	all += n.daemon.printed()
	must(t, filepath.WalkDir(n.path("state"), func(path string, e fs.DirEntry, err error) error {
		if err == nil && e.Type().IsRegular() {
			text, err = os.ReadFile(path)
			all += string(text)
		}
		return err
	}))
	if len(secret) < 26 || strings.Contains(all, secret) || strings.Contains(all, "chmod") {
		t.Errorf("the key %s is short, shown or warned of:\n%s", secret, all)
	}
}

func TestReadableKeyFileDrawsAWarning(t *testing.T) {
	setting := keyFile(t, passphrase)
	must(t, os.Chmod(strings.TrimPrefix(setting, "key_file="), 0o644))
	n := newGroup(t, setting).add()
	n.daemon.says("other users can read the key file; run: chmod")
	n.peerd("--check").fails(0, "other users can read the key file")
}

// publicFolder returns a folder that every user can enter, with a copy of peerctl.
func publicFolder(t *testing.T) string {
	dir, err := os.MkdirTemp("", "swapcast-open")
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	must(t, os.Chmod(dir, 0o755))
	program, err := os.ReadFile(current.peerctl)
	must(t, err)
	// A child that inherited the open file would keep the copy from running.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	must(t, os.WriteFile(filepath.Join(dir, "peerctl"), program, 0o755))
	return dir
}

func TestOnlyTheOwnerOrTheServicesGroupUsesTheSocket(t *testing.T) {
	t.Parallel()
	for name, service := range map[string]bool{"user": false, "service": true} {
		t.Run(name, func(t *testing.T) {
			n := newGroup(t).prepare()
			// The folder keeps nobody out, so the socket has to guard itself.
			dir := publicFolder(t)
			socket := filepath.Join(dir, "peerd.sock")
			wantMode := fs.FileMode(0o600)
			if service {
				n.env = []string{"RUNTIME_DIRECTORY=" + dir}
				wantMode = 0o660
			}
			n.peerd("--socket", socket).says("ready")
			info, err := os.Stat(socket)
			must(t, err)
			if info.Mode().Perm() != wantMode {
				t.Errorf("the socket's mode is %v, want %v", info.Mode().Perm(), wantMode)
			}

			t.Run("another user", func(t *testing.T) {
				if os.Geteuid() != 0 {
					need(t, "root, to act as another user", os.ErrPermission)
				}
				const nobody = 65534
				statusInGroup := func(gid uint32) *process {
					cmd := command(dir, "", filepath.Join(dir, "peerctl"), "--socket", socket, "status")
					cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: gid}}
					return spawn(t, cmd)
				}
				statusInGroup(nobody).fails(1, "group")
				member := statusInGroup(info.Sys().(*syscall.Stat_t).Gid)
				if service {
					member.succeeds()
				} else {
					member.fails(1, "group")
				}
			})
		})
	}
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
	first, second, mark := keyFile(t, "first"), keyFile(t, "second"), filepath.Join("state", "private-group")
	n.share("d", folder{"f": noise(10)})
	for i, step := range []struct {
		key   string
		warns bool
	}{{first, false}, {first, false}, {second, true}, {second, false}} {
		if log := restart(step.key); strings.Contains(log, warning) != step.warns {
			t.Errorf("start %d logged:\n%s", i, log)
		}
	}
	n.stop()
	n.peerd("--set", "key_file=").fails(1, "key_file", "--dir", "remove "+mark)

	must(t, os.Remove(n.path(mark)))
	n.extra = nil
	n.start()
	n.awaitOffers(1)

	// An emptied store is nobody's, and what is then shared openly stays so.
	restart(first)
	n.ctl("rm", "d").succeeds()
	restart()
	n.share("f", noise(10))
	restart()
	n.awaitOffers(1)
}

func TestAWrongKeyIsNamedAsTheCause(t *testing.T) {
	g := newGroup(t)
	n := g.add(keyFile(t, "mine"))
	get := n.get("f")
	g.add(keyFile(t, "theirs"))
	const cause = "uses another key"
	eventually(t, "peers to name the cause", func() bool { return strings.Contains(n.ctl("peers").printed(), cause) })
	get.says(cause)
}
