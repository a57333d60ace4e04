package api_test

import (
	"bufio"
	"context"
	"errors"
	"net"
	"net/http"
	"path/filepath"
	"testing"
	"time"

	"swapcast/internal/api"
	"swapcast/internal/tree/treetest"
)

// searchPatience is how long a search may take before it counts as hung.
const searchPatience = 5 * time.Second

// searchAt makes a search for which serve plays the daemon, and returns its error.
func searchAt(t *testing.T, w api.Wish, serve func(net.Listener)) error {
	socket := filepath.Join(t.TempDir(), "s")
	l, err := net.Listen("unix", socket)
	must(t, err)
	defer l.Close()
	go serve(l)
	c := api.NewClient(socket)
	defer c.Close()
	ctx, cancel := context.WithTimeout(t.Context(), searchPatience)
	defer cancel()
	_, err = c.Search(ctx, w, treetest.File("old").Send)
	return err
}

func TestASearchEndsWithItsDaemon(t *testing.T) {
	err := searchAt(t, api.Wish{ID: api.ID{1}}, func(l net.Listener) {
		conn, err := l.Accept()
		if err != nil {
			return
		}
		_, _ = http.ReadRequest(bufio.NewReader(conn))
		_ = conn.Close()
	})
	if !errors.Is(err, api.Unavailable) {
		t.Errorf("got %v", err)
	}
}

// A daemon that has no route for searches refuses them at the same point.
func TestASearchIsRefusedUnread(t *testing.T) {
	err := searchAt(t, api.Wish{ID: api.ID{1}, Place: "not/absolute"}, func(l net.Listener) {
		_ = api.Serve(t.Context(), l, imageBackend{})
	})
	if !errors.Is(err, api.Invalid) {
		t.Errorf("got %v", err)
	}
}
