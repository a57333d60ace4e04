package library

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/internal/node/compression"
	"swapcast/internal/node/delta"
	"swapcast/internal/node/wakeup"
	"swapcast/internal/tree"
	"swapcast/internal/tree/treetest"
	"swapcast/store"
	"swapcast/wire"
)

// This file joins two libraries without engines, in virtual time.

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func noise(seed byte, size int) string {
	b := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(b)
	return string(b)
}

// A member is a library that runs, with a network that only remembers what it is told.
type member struct {
	*Library

	told   sync.Mutex
	shares map[wire.Tag]engine.Share
	// These are the network's answers to a search.
	announced, supplied, slowPeer bool
}

func (m *member) SetShares(describe func() []engine.Share) ([]error, error) {
	shares := describe()
	m.told.Lock()
	defer m.told.Unlock()
	for _, s := range shares {
		m.shares[s.Listing.ID.Tag()] = s
	}
	return make([]error, len(shares)), nil
}

func (m *member) RemoveShare(id wire.ShareID) error {
	m.set(func() { delete(m.shares, id.Tag()) })
	return nil
}

func (m *member) Forget(wire.Tag) {}

func (m *member) Supplied(wire.Tag) (yes bool) {
	m.set(func() { yes = m.supplied })
	return yes
}

func (m *member) Announced(wire.Tag) (yes bool) {
	m.set(func() { yes = m.announced })
	return yes
}

func (m *member) SearchersBefore(wire.Tag, uint8) (yes bool) {
	m.set(func() { yes = m.slowPeer })
	return yes
}

func (m *member) set(change func()) {
	m.told.Lock()
	defer m.told.Unlock()
	change()
}

func (m *member) described() (shares map[wire.Tag]engine.Share) {
	m.set(func() { shares = maps.Clone(m.shares) })
	return shares
}

// background runs a function until the test ends.
func background(t *testing.T, run func(context.Context)) {
	var running sync.WaitGroup
	running.Go(func() { run(t.Context()) })
	t.Cleanup(running.Wait)
}

func newMember(t *testing.T, o store.Options) *member {
	dir := t.TempDir()
	s, err := store.Open(dir, o)
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	m := &member{shares: map[wire.Tag]engine.Share{}, announced: true, supplied: true}
	m.Library = New(s, dir, m, new(wakeup.Signal), zap.NewNop())
	must(t, m.Start())
	background(t, m.Run)
	return m
}

func filesOf(content treetest.Tree) Files {
	return func(read func(tree.Source) error) error {
		src, stop := tree.Pull(content.Send)
		defer stop()
		return read(src)
	}
}

// share imports content under the name that all versions in these tests have.
func (m *member) share(t *testing.T, content treetest.Tree) (listing wire.Listing) {
	t.Helper()
	must(t, filesOf(content)(func(src tree.Source) (err error) {
		listing, err = m.Import("name", time.Now().UnixNano(), src, Origin{})
		return err
	}))
	return listing
}

// A pair carries to a taker whatever it wants of a giver, without compression.
type pair struct {
	t            *testing.T
	giver, taker *member
	// tamper, if it is set, sees each chunk of sums, and returns what arrives or nil.
	tamper func(index uint32, sums []byte) []byte

	// carrying guards the counts of the symbols carried, and of the chunks that the taker has refused.
	carrying sync.Mutex
	symbols  int
	refusals map[error]int
}

// withPair runs a test in virtual time. The options are those of the taker's store.
func withPair(t *testing.T, o store.Options, test func(*testing.T, *pair)) {
	// The encoder outlives the test, so its channels must not be made in virtual time.
	compression.Speed()
	synctest.Test(t, func(t *testing.T) {
		p := &pair{t: t, giver: newMember(t, store.Options{}), taker: newMember(t, o), refusals: map[error]int{}}
		background(t, func(ctx context.Context) {
			const roundTrip = 50 * time.Millisecond
			for ctx.Err() == nil {
				pause(ctx, roundTrip)
				p.carryWishes()
			}
		})
		test(t, p)
	})
}

func (p *pair) carryWishes() {
	p.carrying.Lock()
	defer p.carrying.Unlock()
	_ = p.taker.refresh()
	wanted := false
	for tag, s := range p.taker.described() {
		for i := range s.Want {
			if !s.Held(i) {
				wanted = true
				p.carry(s, engine.Chunk{Share: tag, Index: i})
			}
		}
	}
	if wanted {
		// An engine would note the stored chunks by itself.
		p.taker.Restore()
	}
}

// carry brings the symbols of a chunk that the taker does not have on hand.
func (p *pair) carry(s engine.Share, c engine.Chunk) {
	chunk, err := p.giver.AppendChunk(nil, c.Share, c.Index)
	if err != nil {
		return
	}
	symbols := coding.Symbols(len(chunk))
	if expected := int(s.Symbols[c.Index]); expected != 0 && expected != symbols {
		return // An engine takes no symbol of another length.
	}
	chunk = append(chunk, make([]byte, symbols*coding.SymbolSize-len(chunk))...)
	if s.SumsOf != (wire.ShareID{}) && p.tamper != nil {
		chunk = p.tamper(c.Index, chunk)
	}
	if chunk == nil {
		return
	}
	onHand := delta.Set(s.Known[c.Index])
	if onHand.Count() > 0 {
		_ = p.taker.Known(c, func(symbol int, b []byte) { copy(chunk[min(symbol*coding.SymbolSize, len(chunk)):], b) })
	}
	p.symbols += max(symbols-onHand.Count(), 1)
	if _, err := p.taker.Keep(c, chunk, nil); err != nil {
		p.refusals[err]++
	}
}

// hang is a virtual time that only a wish which is stuck reaches.
const hang = 10 * time.Minute

// search has the taker search some old files, which may be nil, for a share.
func (p *pair) search(listing wire.Listing, old treetest.Tree) {
	p.t.Helper()
	var basis Basis
	if old != nil {
		basis.Files = filesOf(old)
	}
	ctx, cancel := context.WithTimeout(p.t.Context(), hang)
	defer cancel()
	_, err := p.taker.Search(ctx, Wish{Listing: listing}, basis)
	must(p.t, err)
}

// expect waits until the taker has a share, compares it with the giver's, and returns
// how many symbols have been carried.
func (p *pair) expect(listing wire.Listing) int {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.t.Context(), hang)
	defer cancel()
	var got, want treetest.Tree
	must(p.t, p.taker.Export(ctx, listing.ID, &got, store.Place{}))
	must(p.t, p.giver.Export(ctx, listing.ID, &want, store.Place{}))
	if !slices.Equal(got, want) {
		p.t.Error("the share has changed on its way")
	}
	p.carrying.Lock()
	defer p.carrying.Unlock()
	return p.symbols
}
