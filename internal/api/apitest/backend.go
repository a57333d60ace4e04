// Package apitest stands in for the daemon in the tests of its clients.
package apitest

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
	"sync"

	"swapcast/internal/api"
	"swapcast/internal/tree"
	"swapcast/internal/tree/treetest"
)

// Backend is an api.Backend in memory, on whose network a test plays every
// other peer.
type Backend struct {
	mu      sync.Mutex
	changed chan struct{}
	offers  []api.Offer
	shares  map[api.ID]*share
	status  api.Status
	calls   []string
}

type share struct {
	api.Share
	own     bool
	content treetest.Tree // A stream has one item, which grows.
	end     error         // A stream ends with this, once it is Complete.
}

// New returns a backend that knows of no share and reports status beside them.
func New(status api.Status) *Backend {
	return &Backend{changed: make(chan struct{}), shares: map[api.ID]*share{}, status: status}
}

// IDOf returns the ID that content has here.
func IDOf(content treetest.Tree) api.ID { return sha256.Sum256(fmt.Append(nil, content)) }

// change runs f under the lock and wakes whoever waits.
func (b *Backend) change(f func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	f()
	close(b.changed)
	b.changed = make(chan struct{})
}

// await returns once ready, which runs under the lock, says so.
func (b *Backend) await(ctx context.Context, ready func() bool) error {
	for {
		b.mu.Lock()
		ok := ready()
		changed := b.changed
		b.mu.Unlock()
		if ok {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (b *Backend) log(format string, args ...any) {
	b.calls = append(b.calls, fmt.Sprintf(format, args...))
}

func (b *Backend) share(id api.ID) *share {
	if b.shares[id] == nil {
		b.shares[id] = &share{Share: api.Share{ID: id}}
	}
	return b.shares[id]
}

// Status implements api.Backend.
func (b *Backend) Status(context.Context) (api.Status, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	status := b.status
	for _, s := range b.shares {
		if s.own {
			status.Shares = append(status.Shares, s.Share)
		}
	}
	return status, nil
}

// Survey implements api.Backend. It hears the peers of the status, whose
// figures it takes for measured.
func (b *Backend) Survey(ctx context.Context) (api.Survey, error) {
	s, err := b.Status(ctx)
	return api.Survey{Status: s, Heard: len(s.Peers) > 0, Probes: api.Probes{Answered: 1, Figures: s.Channel.Figures}}, err
}

// Offers implements api.Backend.
func (b *Backend) Offers(context.Context) ([]api.Offer, <-chan struct{}, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.offers), b.changed, nil
}

// Import implements api.Backend.
func (b *Backend) Import(_ context.Context, name string, src tree.Source, from api.Origin) (s api.Share, err error) {
	var content treetest.Tree
	if err := tree.Copy(&content, src); err != nil {
		return s, err
	}
	id := b.Offer(name, content)
	b.change(func() {
		offer := &b.offers[len(b.offers)-1]
		offer.Complete = true
		offer.Holders = nil
		b.shares[id].own = true
		if from.InPlace {
			b.shares[id].Place = api.Name(from.Place.Path)
		}
		s = b.shares[id].Share
	})
	return s, nil
}

// Wish implements api.Backend.
func (b *Backend) Wish(_ context.Context, wishes []api.Wish) error {
	b.change(func() {
		call := "wish"
		for _, w := range wishes {
			b.share(w.ID).own = true
			call += " [" + string(w.Name)
			if w.ManifestOnly {
				call += " manifest"
			}
			if w.FromStart {
				call += " start"
			}
			call += "]"
		}
		b.log("%s", call)
	})
	return nil
}

// Search implements api.Backend. It reads the files twice, and claims to have use for every byte.
func (b *Backend) Search(_ context.Context, w api.Wish, files api.Files) (int64, error) {
	var first, second treetest.Tree
	for _, content := range []*treetest.Tree{&first, &second} {
		if err := files(func(src tree.Source) error { return tree.Copy(content, src) }); err != nil {
			return 0, err
		}
	}
	b.change(func() {
		b.share(w.ID).own = true
		b.log("search [%s] %d %d", w.Name, first.Size(), second.Size())
	})
	return first.Size(), nil
}

// Absorb implements api.Backend. It claims to have use for every byte.
func (b *Backend) Absorb(_ context.Context, _ api.ID, src tree.Source) (int64, error) {
	var content treetest.Tree
	err := tree.Copy(&content, src)
	b.change(func() { b.log("absorb %d", content.Size()) })
	return content.Size(), err
}

// Export implements api.Backend.
func (b *Backend) Export(ctx context.Context, id api.ID, dst tree.Sink, _ api.Place) error {
	var s share
	b.change(func() {
		b.log("export")
		s = *b.share(id)
	})
	var sent int64
	for _, item := range s.content {
		if err := dst.Begin(item.Entry); err != nil {
			return err
		}
		for rest := item.Data; rest != ""; {
			var err error
			s, err = b.beyond(ctx, id, sent)
			if err != nil {
				return err
			}
			n := min(int64(len(rest)), s.Have-sent)
			if _, err := io.WriteString(dst, rest[:n]); err != nil {
				return err
			}
			rest = rest[n:]
			sent += n
		}
	}
	if !s.own {
		return errUnknown
	}
	return nil
}

// Place implements api.Backend.
func (b *Backend) Place(_ context.Context, id api.ID, at api.Place) error {
	b.change(func() { b.share(id).Place = api.Name(at.Path) })
	return nil
}

var errUnknown = api.Errorf(api.NotFound, "no such share")

// beyond waits until more than n bytes of a share have arrived, or all.
func (b *Backend) beyond(ctx context.Context, id api.ID, n int64) (s share, err error) {
	err = b.await(ctx, func() bool {
		s = *b.share(id)
		return s.Have > n || s.Complete || !s.own
	})
	if err == nil && !s.own {
		err = errUnknown
	}
	return s, err
}

// Publish implements api.Backend.
func (b *Backend) Publish(_ context.Context, name string, src io.Reader, started func(api.Share)) error {
	stream := b.OfferStream(name)
	b.change(func() { b.shares[stream.ID].own = true })
	started(api.Share{ID: stream.ID, Name: api.Name(name), Kind: api.Stream})
	_, err := io.Copy(stream, src)
	stream.End(err)
	return err
}

// Play implements api.Backend.
func (b *Backend) Play(ctx context.Context, id api.ID, dst io.Writer) error {
	for sent := int64(0); ; {
		s, err := b.beyond(ctx, id, sent)
		if err != nil {
			return err
		}
		if _, err := io.WriteString(dst, s.content[0].Data[sent:]); err != nil {
			return err
		}
		sent = s.Have
		if s.Complete {
			return s.end
		}
	}
}

// Remove implements api.Backend.
func (b *Backend) Remove(_ context.Context, id api.ID) (err error) {
	b.change(func() {
		if !b.share(id).own {
			err = errUnknown
		}
		b.share(id).own = false
	})
	return err
}

// Verify implements api.Backend. Whatever has not arrived counts as damaged.
func (b *Backend) Verify(ctx context.Context) (v api.Verification, err error) {
	status, err := b.Status(ctx)
	for _, s := range status.Shares {
		v.Checked += s.Size
		if s.Have < s.Size {
			v.Damaged = append(v.Damaged, api.Damage{ID: s.ID, Name: s.Name, Bytes: s.Size - s.Have})
		}
	}
	return v, err
}
