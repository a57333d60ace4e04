//go:build unix

package api_test

import (
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"swapcast/internal/api"
)

func TestTheSocketHasItsModeAndGoesWithTheListener(t *testing.T) {
	for _, access := range []api.Access{api.Owner, api.Group} {
		path := filepath.Join(t.TempDir(), "new", "s")
		l, err := api.Listen(path, access)
		must(t, err)
		if info, err := os.Stat(path); err != nil || info.Mode().Perm() != fs.FileMode(access) {
			t.Errorf("got %v, %v; want the mode %o", info, err, access)
		}
		must(t, l.Close())
		if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("after Close: %v", err)
		}
	}
}

func TestOnlyAStaleSocketIsReplaced(t *testing.T) {
	_, d := start(t)
	refused := func(want string) {
		t.Helper()
		if _, err := api.Listen(d.Socket, api.Owner); err == nil || !strings.Contains(err.Error(), want) {
			t.Fatalf("got %v, want %q", err, want)
		}
	}
	refused("another peerd")
	must(t, os.Remove(d.Socket+".lock"))
	refused("another peerd")
	d.Stop()

	must(t, os.WriteFile(d.Socket, []byte("precious"), 0o666))
	refused("other than a socket")
	must(t, os.Remove(d.Socket))

	killed, err := net.ListenUnix("unix", &net.UnixAddr{Name: d.Socket})
	must(t, err)
	killed.SetUnlinkOnClose(false)
	must(t, killed.Close())
	if _, err := d.Client.Status(t.Context()); !errors.Is(err, api.Unavailable) {
		t.Fatalf("on a stale socket: got %v", err)
	}
	d.Start()
	_, err = d.Client.Status(t.Context())
	must(t, err)
}

func TestLongSocketPaths(t *testing.T) {
	dir := t.TempDir()
	long := strings.Repeat("d", 200)
	if _, err := api.Listen(filepath.Join(dir, long), api.Owner); err == nil || !strings.Contains(err.Error(), "may have 103 bytes") {
		t.Errorf("a long name: got %v", err)
	}
	if runtime.GOOS != "linux" {
		return
	}
	path := filepath.Join(dir, long, "s")
	l, err := api.Listen(path, api.Owner)
	must(t, err)
	defer l.Close()
	if got := api.Find(t.Context(), []string{filepath.Join(dir, "none"), path}, 0); got != path {
		t.Errorf("in a long folder: found %s", got)
	}
}

func TestFindWaitsForADaemonThatIsStarting(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "s")
	found := make(chan string, 1)
	go func() { found <- api.Find(t.Context(), []string{filepath.Join(dir, "none"), path}, time.Minute) }()
	time.Sleep(50 * time.Millisecond) // This makes the first try fail.
	l, err := api.Listen(path, api.Owner)
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	if got := <-found; got != path {
		t.Errorf("found %s", got)
	}
}
