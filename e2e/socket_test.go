//go:build unix

package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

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
				statusInGroup(nobody).exits(exitFailure, "group")
				member := statusInGroup(info.Sys().(*syscall.Stat_t).Gid)
				if service {
					member.succeeds()
				} else {
					member.exits(exitFailure, "group")
				}
			})
		})
	}
}
