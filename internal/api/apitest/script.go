package apitest

import (
	"context"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"swapcast/internal/api"
	"swapcast/internal/tree"
	"swapcast/internal/tree/treetest"
)

// Offer has a peer announce content, all of which arrives when wished for.
func (b *Backend) Offer(name string, content treetest.Tree) api.ID {
	return b.OfferPart(name, content, content.Size(), "")
}

// OfferPart has a peer announce content of which only the first bytes arrive,
// for the given reason, until Deliver is called.
func (b *Backend) OfferPart(name string, content treetest.Tree, have int64, reason string) api.ID {
	kind := api.File
	if content[0].Kind == tree.Folder {
		kind = api.Folder
	}
	s := api.Share{ID: IDOf(content), Name: api.Name(name), Kind: kind, Size: content.Size(), Have: have, Reason: reason}
	s.Complete = have == s.Size
	b.announce(s, content)
	return s.ID
}

func (b *Backend) announce(s api.Share, content treetest.Tree) {
	b.change(func() {
		b.share(s.ID).Share = s
		b.share(s.ID).content = content
		b.offers = append(b.offers, api.Offer{ID: s.ID, Name: s.Name, Kind: s.Kind, Size: s.Size, Holders: []string{"h1"}})
	})
}

// Deliver lets the rest of a share arrive.
func (b *Backend) Deliver(id api.ID) {
	b.change(func() {
		s := b.shares[id]
		s.Have = s.Size
		s.Complete = true
	})
}

// A Stream is the publisher's end of a live stream.
type Stream struct {
	ID api.ID
	b  *Backend
}

// OfferStream has a peer announce a live stream.
func (b *Backend) OfferStream(name string) Stream {
	id := IDOf(treetest.File("stream " + name))
	b.announce(api.Share{ID: id, Name: api.Name(name), Kind: api.Stream}, treetest.File(""))
	return Stream{id, b}
}

func (s Stream) Write(p []byte) (int, error) {
	s.b.change(func() {
		share := s.b.shares[s.ID]
		share.content = treetest.File(share.content[0].Data + string(p))
		share.Have += int64(len(p))
	})
	return len(p), nil
}

// End ends the stream, and gives its listeners err.
func (s Stream) End(err error) {
	s.b.change(func() {
		share := s.b.shares[s.ID]
		share.Complete = true
		share.end = err
	})
}

// Calls returns a transcript of the wishes, absorptions and exports so far.
func (b *Backend) Calls() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.calls)
}

// A Daemon serves a backend on a real socket until the test ends.
type Daemon struct {
	Socket string
	Client *api.Client
	Stop   func()

	t       testing.TB
	backend api.Backend
}

// Serve starts a daemon.
func Serve(t testing.TB, b api.Backend) *Daemon {
	d := &Daemon{Socket: filepath.Join(t.TempDir(), "s"), t: t, backend: b}
	d.Client = api.NewClient(d.Socket)
	t.Cleanup(d.Client.Close)
	d.Start()
	return d
}

// Start serves again after Stop.
func (d *Daemon) Start() {
	l, err := api.Listen(d.Socket, api.Owner)
	if err != nil {
		d.t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error)
	go func() { served <- api.Serve(ctx, l, d.backend) }()
	d.Stop = sync.OnceFunc(func() {
		cancel()
		if err := <-served; err != nil {
			d.t.Error(err)
		}
	})
	d.t.Cleanup(d.Stop)
}

const (
	// patience is long enough that a busy machine fails no test.
	patience = 30 * time.Second
	// pollInterval is short enough to add little to a test's time.
	pollInterval = 2 * time.Millisecond
)

// Eventually waits until happened reports true, which another goroutine brings about.
func Eventually(t testing.TB, what string, happened func() bool) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for !happened() {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
		time.Sleep(pollInterval)
	}
}
