package node_test

import (
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"go.uber.org/zap"

	"swapcast/internal/config"
	"swapcast/internal/node"
	"swapcast/internal/tree"
	"swapcast/internal/tree/treetest"
	"swapcast/store"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func freePort(t *testing.T) int {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(t, err)
	defer conn.Close()
	return conn.LocalAddr().(*net.UDPAddr).Port
}

// start runs a node on loopback until the test ends. A limit of 0 is none.
func start(t *testing.T, name string, port int, limit int64) *node.Node {
	c := config.Config{Name: name, Dir: t.TempDir(), Interface: "lo", Port: port, Play: config.DefaultPlay()}
	s, err := store.Open(c.Dir, store.Options{Cap: limit})
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	n, err := node.Start(t.Context(), node.Options{Config: c, Store: s, Log: zap.NewNop()})
	must(t, err)
	t.Cleanup(n.Close)
	return n
}

// A file is a tree.Source of one file.
type file struct {
	*strings.Reader
	begun bool
}

func newFile(text string) *file { return &file{Reader: strings.NewReader(text)} }

func (f *file) Next() (tree.Entry, error) {
	if f.begun {
		return tree.Entry{}, io.EOF
	}
	f.begun = true
	return tree.Entry{Entry: store.Entry{Path: tree.Top, Size: f.Size()}}, nil
}

func TestWishMadeBeforeItsAnnouncementIsFetched(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	text := strings.Repeat("several chunks of text, ", 20_000)
	port := freePort(t)
	elsewhere := start(t, "elsewhere", port, 0)
	share, err := elsewhere.Import(ctx, "notes", newFile(text), node.Origin{})
	must(t, err)
	elsewhere.Close()

	taker := start(t, "taker", port, 0)
	must(t, taker.Wish(ctx, []node.Wish{{ID: share.ID}}))
	_, err = start(t, "giver", port, 0).Import(ctx, "notes", newFile(text), node.Origin{})
	must(t, err)

	var got treetest.Tree
	must(t, taker.Export(ctx, share.ID, &got, node.Place{}))
	if len(got) != 1 || got[0].Data != text {
		t.Errorf("got %d entries of %d bytes, want the file", len(got), got.Size())
	}
	offers, _, err := taker.Offers(ctx)
	must(t, err)
	if len(offers) != 1 || offers[0].Name != "notes" || !offers[0].Complete || strings.Join(offers[0].Holders, " ") != "giver" {
		t.Errorf("on offer: %+v", offers)
	}
}

func TestErrorsHaveTheirKinds(t *testing.T) {
	ctx := t.Context()
	n := start(t, "small", freePort(t), 1)
	expect := func(what string, err, kind error) {
		t.Helper()
		if !errors.Is(err, kind) {
			t.Errorf("%s gives %v, want %v", what, err, kind)
		}
	}
	unknown := node.ID{1}
	expect("Export", n.Export(ctx, unknown, new(treetest.Tree), node.Place{}), node.ErrNotFound)
	expect("Play", n.Play(ctx, unknown, io.Discard), node.ErrNotFound)
	expect("Remove", n.Remove(ctx, unknown), node.ErrNotFound)
	_, err := n.Import(ctx, "big", newFile(strings.Repeat("x", 1<<20)), node.Origin{})
	expect("Import", err, node.ErrNoSpace)

	n.Close()
	_, err = n.Status(ctx)
	expect("Status", err, node.ErrStopping)
	expect("Ping", n.Ping(), node.ErrStopping)
	expect("Publish", n.Publish(ctx, "talk", strings.NewReader(""), func(node.Share) {}), node.ErrStopping)
}
