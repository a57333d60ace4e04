package inventory

import (
	"testing"
	"time"

	"swapcast/wire"
)

func term(chunk uint32, symbol uint8) wire.Term {
	return wire.Term{Share: 1, Chunk: chunk, Symbol: symbol, Symbols: 4}
}

func takes(inv *Inventory, from *Peer, mix ...wire.Term) bool {
	_, ok := inv.Take(now, from, mix, time.Second)
	return ok
}

func TestAMixIsOfUseIfAllButOneWantedTermAreHeld(t *testing.T) {
	for name, c := range map[string]struct {
		mix  []wire.Term
		want bool
	}{
		"one is lacking":        {[]wire.Term{term(0, 0), term(1, 0)}, true},
		"two are lacking":       {[]wire.Term{term(1, 0), term(2, 0)}, false},
		"none is lacking":       {[]wire.Term{term(0, 0)}, false},
		"one is past the end":   {[]wire.Term{term(9, 0)}, false},
		"a share is unknown":    {[]wire.Term{{Share: 2}, term(1, 0)}, false},
		"a held length differs": {[]wire.Term{{Share: 1, Symbols: 3}, term(1, 0)}, false},
	} {
		inv := New()
		add(t, &inv, file(1, 3, Set{{0, 1}}))
		equal(t, name, takes(&inv, inv.AddPeer(7), c.mix...), c.want)
	}
}

func TestAnyFourDifferentSymbolsFinishAChunkOfFour(t *testing.T) {
	inv := New()
	s := add(t, &inv, file(1, 2, Set{{0, 1}}))
	p := inv.AddPeer(7)
	for n, symbol := range []uint8{2, 5, 0, 4} {
		equal(t, "missing", s.Missing(1), 4-n)
		take, _ := inv.Take(now, p, []wire.Term{term(0, 0), term(1, symbol)}, time.Second)
		equal(t, "take", take, Take{Term: 1, First: n == 0, Last: n == 3})
		equal(t, "a repeat is taken", takes(&inv, p, term(1, symbol)), false)
	}
	equal(t, "given", p.Gave(), 4)
	equal(t, "satisfied", inv.Stored(Chunk{1, 1}, 4).Satisfied, true)
	equal(t, "complete", s.Complete(), true)
	inv.Lost(Chunk{1, 0})
	same(t, "lacking after a loss", s.Lack(), Set{{0, 1}})
}

func TestARejectedChunkIsTakenFromOneSenderAtATime(t *testing.T) {
	inv := New()
	add(t, &inv, file(1, 2, nil))
	first := inv.AddPeer(7)
	second := inv.AddPeer(8)
	inv.Rejected(now, ChunkOf(term(1, 0)))
	equal(t, "the first is heard", takes(&inv, first, term(1, 0)), true)
	equal(t, "the second is heard too", takes(&inv, second, term(1, 1)), false)
	inv.Sweep(now+time.Second, time.Second)
	equal(t, "the first is heard after stalling", takes(&inv, first, term(1, 1)), false)
	equal(t, "the second takes over", takes(&inv, second, term(1, 1)), true)
}

func TestAFullInventoryGivesUpTheChunksThatHaveBeenIdleLongest(t *testing.T) {
	inv := New()
	s := add(t, &inv, file(1, 100, nil))
	for i := range uint32(100) {
		equal(t, "begun", inv.Begin(now-time.Duration(i), s, i), i < MaxPartials)
	}
	inv.Sweep(now+5*time.Second, time.Second)
	equal(t, "full after a short wait", inv.Full(), true)
	inv.Sweep(now+time.Minute, time.Second)
	equal(t, "chunk 83 is given up", s.Untouched(83), false)
	equal(t, "chunk 84 is given up", s.Untouched(84), true)
}

func TestALengthThatOnlyASenderHasStatedIsGivenUpWhenIdle(t *testing.T) {
	inv := New()
	spec := file(1, 1, nil)
	spec.Symbols[0] = 0
	s := add(t, &inv, spec)
	p := inv.AddPeer(7)
	equal(t, "missing while unknown", s.Missing(0), 1)
	takes(&inv, p, wire.Term{Share: 1, Symbols: 9})
	equal(t, "another length is taken", takes(&inv, p, term(0, 1)), false)
	inv.Sweep(now+time.Second, time.Second)
	equal(t, "it is taken after a sweep", takes(&inv, p, term(0, 1)), true)
}

func TestSendersAreToldToResumeAtAGapThatIsLongEnough(t *testing.T) {
	inv := New()
	s := add(t, &inv, file(1, 1, nil))
	p := inv.AddPeer(7)
	takes(&inv, p, term(0, 1))
	takes(&inv, p, term(0, 0))
	same(t, "partials", s.Describe(100).Partials, []wire.Partial{{Missing: 2, Next: 2}})
}
