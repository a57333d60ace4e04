package library

import (
	"os"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/internal/node/compression"
	"swapcast/internal/node/delta"
	"swapcast/internal/tree/treetest"
	"swapcast/store"
	"swapcast/wire"
)

// text returns full chunks that are all different, and shrink to two symbols each.
func text(chunks int) string {
	var b strings.Builder
	for i := range chunks {
		b.WriteString(noise(byte(i), 2000))
		b.WriteString(strings.Repeat("-", chunkSize-2000))
	}
	return b.String()
}

// shrinking returns the chunks of content that the engine has been told to send compressed.
func (m *member) shrinking(t *testing.T, id wire.ShareID) (chunks []int) {
	synctest.Wait()
	must(t, m.refresh())
	s := m.described()[id.Tag()]
	for i, symbols := range s.Compressed {
		if symbols > 0 && symbols < s.Symbols[i] {
			chunks = append(chunks, i)
		}
	}
	return chunks
}

// vouchesForOwn reports whether a member stands by its own compressed form of a chunk.
func (m *member) vouchesForOwn(t *testing.T, c engine.Chunk) bool {
	chunk, err := m.AppendChunk(nil, c.Share, c.Index)
	must(t, err)
	form, _ := compression.Compress(nil, chunk)
	return m.Vouch(c, form)
}

func TestOnlyTheChunksThatShrinkAreSentCompressed(t *testing.T) {
	withPair(t, store.Options{}, func(t *testing.T, p *pair) {
		id := p.giver.share(t, treetest.File(text(2)+noise(9, chunkSize))).ID
		if got := p.giver.shrinking(t, id); !slices.Equal(got, []int{1, 2}) {
			t.Errorf("the chunks %v are to be compressed", got)
		}
		if !p.giver.vouchesForOwn(t, engine.Chunk{Share: id.Tag(), Index: 1}) {
			t.Error("the source does not vouch for its own form")
		}
	})
}

// Each form that the engine plans and the node cannot make costs a receiver a time-out.
func TestOneFormThatDisagreesWithTheOutlineMakesAShareTravelPlain(t *testing.T) {
	withPair(t, store.Options{}, func(t *testing.T, p *pair) {
		const chunks, outlineIndex = 5, 1
		p.tamper = func(index uint32, sums []byte) []byte {
			if index != outlineIndex {
				return sums
			}
			outline := delta.Outline(sums)
			for i := range uint32(1 + chunks) {
				e := outline.At(i)
				e.Check++
				outline.Set(i, e)
			}
			return outline
		}
		listing := p.giver.share(t, treetest.File(text(chunks)))
		p.search(listing, treetest.File("x"+text(chunks)))
		if symbols := p.expect(listing); symbols >= coding.MaxData {
			t.Fatalf("it took %d symbols", symbols)
		}
		if p.taker.vouchesForOwn(t, engine.Chunk{Share: listing.ID.Tag(), Index: 1}) {
			t.Error("the node vouches for a form that is not the source's")
		}
		if got := p.taker.shrinking(t, listing.ID); len(got) > 0 {
			t.Errorf("the chunks %v are still to be compressed", got)
		}
		if _, err := os.Stat(p.taker.outlinePath(store.ID(listing.ID))); err == nil {
			t.Error("the outline is kept for the next run")
		}
	})
}

func TestASavedOutlineIsUsedOnlyIfItIsWhole(t *testing.T) {
	withPair(t, store.Options{}, func(t *testing.T, p *pair) {
		l := p.giver
		id := store.ID(l.share(t, treetest.File(text(minSavedChunks))).ID)
		synctest.Wait()
		in, err := l.store.Info(id)
		must(t, err)
		saved, err := os.ReadFile(l.outlinePath(id))
		must(t, err)
		flipped := slices.Clone(saved)
		flipped[9]++
		for _, b := range [][]byte{nil, saved[:len(saved)-1], flipped, saved} {
			must(t, os.WriteFile(l.outlinePath(id), b, 0o600))
			if loaded := l.loadOutline(&share{id: id}, in); loaded != slices.Equal(b, saved) {
				t.Errorf("%x: loaded is %v", b, loaded)
			}
		}
		must(t, l.Remove(wire.ShareID(id)))
		if _, err := os.Stat(l.outlinePath(id)); err == nil {
			t.Error("the outline has outlived its share")
		}
	})
}
