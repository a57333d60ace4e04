package inventory

import (
	"math/rand/v2"
	"runtime"
	"testing"

	"swapcast/wire"
)

// heard returns what a peer makes of a description that has crossed the wire.
func heard(t *testing.T, said wire.Holding) *Holding {
	t.Helper()
	frame, err := wire.Parse(wire.Append(nil, report(said)), nil)
	if err != nil {
		t.Fatalf("%+v does not parse: %v", said, err)
	}
	inv := New()
	p := inv.AddPeer(7)
	inv.OnReport(now, p, frame.(*wire.Report))
	return p.Holding(said.Share)
}

func TestADescriptionIsTrueInAnyRoomAndHasTheFirstWish(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	const all = 1<<60 - 1
	for range 2000 {
		held := rng.Uint64() & (all >> 1)
		lacking := all &^ held
		pulled := []uint64{0, all, rng.Uint64(), rng.Uint64()}[rng.IntN(4)]
		begun := lacking & rng.Uint64()
		spec := file(1, 60, setOf(held))
		spec.Known = map[uint32][2]uint64{}
		for i := range setOf(begun).All() {
			spec.Known[i] = [2]uint64{1}
		}
		inv := New()
		s := add(t, &inv, spec)
		inv.SetPulled(s, setOf(pulled))
		room := MinDescription + rng.IntN(250)
		said := s.Describe(room)
		equal(t, "fits", said.Len() <= room, true)

		h := heard(t, said)
		end := max(h.Have().End(), h.Lack().End())
		told := uint64(1)<<end - uint64(1)<<said.First
		equal(t, "first wish", h.Lack()[0].From, setOf(lacking)[0].From)
		equal(t, "is whole or short of room", told == all || room < 220, true)
		same(t, "held", h.Have(), setOf(told&held))
		same(t, "awaited", h.Awaited(), setOf(told&lacking&^pulled))
		same(t, "pulled", h.Pulled(), setOf(told&lacking&pulled))
		equal(t, "listens", h.Listens(), told&lacking&^pulled != 0)
		equal(t, "pulls", h.Pulls(), told&lacking&pulled != 0)
		for _, p := range h.Partials() {
			got, _ := h.Partial(p.Chunk)
			equal(t, "partial", got.Partial, wire.Partial{Chunk: p.Chunk, Missing: 3, Next: 4})
			equal(t, "is begun", begun>>p.Chunk&1, 1)
		}
	}
}

func TestAShareThatIsNotWantedIsDescribedWithoutAWish(t *testing.T) {
	inv := New()
	spec := file(1, 9, Set{{0, 3}, {5, 7}})
	spec.Want = 0
	h := heard(t, add(t, &inv, spec).Describe(MinDescription))
	same(t, "held", h.Have(), Set{{0, 3}})
	same(t, "lacking", h.Lack(), nil)
}

// A search of a disk image can find symbols of every chunk, and reports go out several times a second.
func TestADescriptionDoesNotListEveryChunkWithSymbolsOnHand(t *testing.T) {
	const chunks = 1 << 18
	spec := file(1, chunks, Set{{0, 1}})
	spec.Known = map[uint32][2]uint64{}
	for i := range uint32(chunks) {
		spec.Known[i] = [2]uint64{1}
	}
	inv := New()
	s := add(t, &inv, spec)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	h := s.Describe(wire.MaxFrame)
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > chunks {
		t.Errorf("it allocated %d bytes", allocated)
	}
	equal(t, "partial chunks", len(h.Partials), heard(t, h).Lack().Count())
}
