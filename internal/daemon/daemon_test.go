//go:build unix

package daemon

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"
	"go.uber.org/zap"

	"swapcast/internal/api"
	"swapcast/internal/config"
	"swapcast/internal/tree"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fakeSystemd returns a function that waits for a notification.
func fakeSystemd(t *testing.T) (await func(state string)) {
	dir, err := os.MkdirTemp("", "notify") // Its name is short enough for a socket's address.
	must(t, err)
	conn, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: filepath.Join(dir, "s")})
	must(t, err)
	t.Cleanup(func() {
		_ = conn.Close()
		_ = os.RemoveAll(dir)
	})
	t.Setenv("NOTIFY_SOCKET", filepath.Join(dir, "s"))
	t.Setenv("WATCHDOG_USEC", "1500000")
	must(t, conn.SetReadDeadline(time.Now().Add(time.Minute)))
	return func(state string) {
		t.Helper()
		buf := make([]byte, 100)
		for {
			n, err := conn.Read(buf)
			must(t, err)
			if string(buf[:n]) == state {
				return
			}
		}
	}
}

func testConfig(t *testing.T) config.Config {
	probe, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(t, err)
	defer probe.Close()
	c := config.Default()
	dir := t.TempDir()
	c.Interface = "lo"
	c.Port = probe.LocalAddr().(*net.UDPAddr).Port
	c.Dir = filepath.Join(dir, "state")
	c.Socket = filepath.Join(dir, "socket")
	c.Inbox = filepath.Join(dir, "inbox")
	c.Follow = []string{"*"}
	return c
}

type discard struct{ io.Writer }

func (discard) Begin(tree.Entry) error { return nil }

func TestStopEndsEveryRequestAndGoroutine(t *testing.T) {
	await := fakeSystemd(t)
	c := testConfig(t)
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error, 1)
	go func() { ended <- Run(ctx, c, zap.NewNop()) }()
	await("READY=1")

	client := api.NewClient(c.Socket)
	defer client.Close()
	must(t, client.Wish(t.Context(), api.Wish{ID: api.ID{1}}))
	silence, source := io.Pipe()
	defer source.Close()
	published := make(chan api.Share, 1)
	var requests sync.WaitGroup
	for name, request := range map[string]func() error{
		"export": func() error { return client.Export(t.Context(), api.ID{1}, discard{io.Discard}) },
		"play":   func() error { return client.Play(t.Context(), (<-published).ID, io.Discard) },
		"publish": func() error {
			return client.Publish(t.Context(), "talk", silence, func(s api.Share) { published <- s })
		},
	} {
		requests.Go(func() {
			if err := request(); err == nil || !errors.Is(err, api.Unavailable) && !strings.Contains(err.Error(), "cut off") {
				t.Errorf("%s ended with %v", name, err)
			}
		})
	}
	await("WATCHDOG=1")
	await("WATCHDOG=1")

	stop()
	await("STOPPING=1")
	must(t, <-ended)
	requests.Wait()
}
