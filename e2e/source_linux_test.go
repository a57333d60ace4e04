package e2e

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"swapcast/internal/api"
	"swapcast/internal/tree"
	"swapcast/store"
)

// shareHalfway starts to share a large file with a suspended daemon, and
// returns once peerctl has read some of it.
func (n *node) shareHalfway(name string) (share *process, resume func()) {
	randomFile(8*mib).write(n.t, n.path(name))
	resume = suspend(n.daemon)
	share = n.ctl("share", name)
	eventually(n.t, "the file to be read", func() bool {
		proc := fmt.Sprint("/proc/", share.cmd.Process.Pid)
		descriptors, _ := os.ReadDir(proc + "/fd")
		for _, fd := range descriptors {
			if target, _ := os.Readlink(proc + "/fd/" + fd.Name()); filepath.Base(target) == name {
				var offset int
				info, _ := os.ReadFile(proc + "/fdinfo/" + fd.Name())
				_, _ = fmt.Sscanf(string(info), "pos: %d", &offset)
				return offset > 0
			}
		}
		return false
	})
	return share, resume
}

func (n *node) mustHoldNothing() {
	n.t.Helper()
	eventually(n.t, "an empty store", func() bool {
		s := n.status()
		return len(s.Shares) == 0 && s.Store.Bytes == 0
	})
}

func TestSourceThatChangesIsReported(t *testing.T) {
	n := newGroup(t).add()
	for _, change := range []func(*os.File) error{
		func(f *os.File) error { return f.Truncate(mib * 7) },
		func(f *os.File) error { return f.Truncate(mib * 9) },
		func(f *os.File) error {
			_, err := f.WriteString("a new start")
			return err
		},
	} {
		share, resume := n.shareHalfway("database")
		f, err := os.OpenFile(n.path("database"), os.O_WRONLY, 0)
		must(t, err)
		must(t, change(f))
		must(t, f.Close())
		resume()
		share.exits(exitFailure, "database", "changed")
		n.mustHoldNothing()
	}
}

func TestCutOffImportLeavesNothing(t *testing.T) {
	n := newGroup(t).add()
	importHalf := func(ctx context.Context, interrupt func()) error {
		halfway := make(chan struct{})
		interrupted := make(chan struct{})
		result := make(chan error, 1)
		go func() {
			_, err := n.client.Import(ctx, "film", func(dst tree.Sink) error {
				err := dst.Begin(tree.Entry{Entry: store.Entry{Path: tree.Top, Size: 4 * mib}})
				_, first := dst.Write(randomFile(2 * mib))
				close(halfway)
				<-interrupted
				_, second := dst.Write(randomFile(2 * mib))
				return cmp.Or(err, first, second)
			})
			result <- err
		}()
		<-halfway
		eventually(t, "a first piece", func() bool { return n.status().Store.Bytes > 0 })
		interrupt()
		close(interrupted)
		return <-result
	}

	ctx, hangUp := context.WithCancel(t.Context())
	giveUp := func() {
		hangUp()
		n.mustHoldNothing()
	}
	if importHalf(ctx, giveUp) == nil {
		t.Error("an import that was given up succeeded")
	}
	if err := importHalf(t.Context(), n.kill); !errors.Is(err, api.Unavailable) {
		t.Errorf("with the daemon killed, got %v", err)
	}
	n.start()
	n.mustHoldNothing()
}

func TestBadNameIsRefusedBeforeAnythingIsRead(t *testing.T) {
	n := newGroup(t).add()
	folder{"a": randomFile(1000)}.write(t, n.path("notes"))
	opened, err := syscall.InotifyInit1(syscall.IN_NONBLOCK | syscall.IN_CLOEXEC)
	must(t, err)
	defer syscall.Close(opened)
	_, err = syscall.InotifyAddWatch(opened, n.path("notes"), syscall.IN_OPEN)
	must(t, err)
	wasOpened := func() bool {
		events, _ := syscall.Read(opened, make([]byte, 4096))
		return events > 0
	}
	for name, words := range map[string]string{
		"":                       "not a plain",
		".":                      "not a plain",
		"..":                     "not a plain",
		"a/b":                    "not a plain",
		strings.Repeat("0", 256): "over 255",
	} {
		n.ctl("share", "notes", "--name", name).exits(exitUsage, words)
		if wasOpened() {
			t.Errorf("the folder was read for the name %q", name)
		}
	}
	n.mustHoldNothing()
	n.ctl("share", "notes").succeeds()
	if !wasOpened() {
		t.Error("the watch sees nothing")
	}
}
