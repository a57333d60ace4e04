package inventory

import (
	"testing"
	"time"

	"swapcast/wire"
)

// wishing returns a node that compresses and lacks chunk 1, and a peer that holds it.
func wishing(t *testing.T, hello wire.Hello) (*Inventory, *Share, *Peer) {
	inv := New()
	inv.EnableCompression()
	s := add(t, &inv, file(1, 2, Set{{0, 1}}))
	p := inv.AddPeer(7)
	inv.OnHello(p, &hello)
	inv.OnReport(now, p, report(wire.Holding{Share: 1, Runs: []uint32{2}}))
	return &inv, s, p
}

var (
	releasedHello = wire.Hello{}
	currentHello  = wire.Hello{Reach: new(wire.Reach)}
)

// compressedTerm returns a term of a form of chunk 1 that has two symbols.
func compressedTerm(symbol uint8) wire.Term {
	return wire.Term{Share: 1, Chunk: 1, Symbol: symbol, Symbols: 2}
}

func TestACompressedFormReplacesThePlainOnlyIfLessIsThenMissing(t *testing.T) {
	for received, replaces := range []bool{true, true, false, false} {
		inv, s, p := wishing(t, currentHello)
		for symbol := range received {
			takes(inv, p, term(1, uint8(symbol)))
		}
		take, taken := inv.Take(now, p, []wire.Term{compressedTerm(0)}, time.Second)
		equal(t, "taken", taken, replaces)
		if replaces {
			equal(t, "take", take, Take{First: true, Plain: 4, Compressed: true})
			same(t, "reported forms", s.Describe(wire.MaxFrame).Compressed, []uint8{2})
		}
		equal(t, "a plain symbol is taken", takes(inv, p, term(1, 9)), !replaces)
	}
}

func TestAPauseInCompressionDropsWhatWasBegunAndEnds(t *testing.T) {
	inv, s, p := wishing(t, currentHello)
	takes(inv, p, compressedTerm(0))
	inv.AvoidCompressed(now)
	equal(t, "missing", s.Missing(1), 4)
	equal(t, "a compressed symbol is taken", takes(inv, p, compressedTerm(1)), false)
	equal(t, "asks during the pause", inv.AsksCompressed(now+plainPause-1), false)
	equal(t, "asks after it", inv.AsksCompressed(now+plainPause), true)
}

func TestAReleasedHolderIsAskedOnlyForPlainChunks(t *testing.T) {
	inv, s, p := wishing(t, releasedHello)
	equal(t, "asks for compressed bursts", inv.AsksCompressed(now), false)
	takes(inv, inv.AddPeer(8), compressedTerm(0))
	_, pull, _ := inv.Reserve(now, s, 1, p, 4)
	equal(t, "pull", pull, wire.Pull{First: term(1, 0), Count: 4})
}

func TestAnIdleFormIsKeptLongerIfAHolderMayFinishIt(t *testing.T) {
	const patience = time.Second
	for kept, hello := range map[time.Duration]wire.Hello{patience - 1: releasedHello, patience + staleAfter: currentHello} {
		inv, s, p := wishing(t, hello)
		takes(inv, p, compressedTerm(0))
		inv.Sweep(now+kept, patience)
		equal(t, "missing while it is kept", s.Missing(1), 1)
		inv.Sweep(now+kept+1, patience)
		equal(t, "missing afterwards", s.Missing(1), 4)
		equal(t, "takes compressed chunks", inv.TakesCompressed(now+kept+1), true)
	}
}

func TestSumsCountTowardsNoLimitAndGiveWayToAShare(t *testing.T) {
	inv := New()
	sums := file(1, 1, nil)
	sums.SumsOf = listing(2).ID
	sums.Listing.ID[31] = 1
	add(t, &inv, sums)
	for tag := range wire.Tag(MaxShares - 1) {
		add(t, &inv, file(2+tag, 1, Everything))
	}
	equal(t, "the tag is still that of sums", add(t, &inv, file(1, 1, nil)).IsSums(), false)
	if _, err := inv.SetShare(sums); err == nil {
		t.Error("the sums have taken the tag back")
	}
}
