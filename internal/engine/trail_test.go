package engine

import (
	"testing"

	"swapcast/wire"
)

func term(chunk uint32, symbol uint8) wire.Term {
	return wire.Term{Share: 1, Chunk: chunk, Symbol: symbol, Symbols: 128}
}

func TestATrailCountsWhatWasMissedButNotWhatCameLate(t *testing.T) {
	var ts trails
	for _, symbol := range []uint8{5, 6, 20, 7} {
		ts.heard(term(1, symbol), firstMoment, 100*ms)
	}
	trail := ts.of(Chunk{1, 1})
	if trail.next != 21 || trail.since(firstMoment-1) != 21 || trail.since(firstMoment) != 0 {
		t.Errorf("got %+v, want symbols 0 to 20", trail)
	}
}

func TestAShortfallWithinTheNoiseWaitsForFeedback(t *testing.T) {
	for _, c := range []struct {
		sent       int
		loss, want float64
	}{{0, 0.1, 128}, {127, 0, 1}, {128, 0, 0}, {100, 0.1, 38}, {138, 0.1, 0}} {
		if got := shortfall(128, c.sent, c.loss); got != c.want {
			t.Errorf("%d sent at %v loss: short of %v, want %v", c.sent, c.loss, got, c.want)
		}
	}
}

func TestAPlanOutlivesTheFramesThatItOvertook(t *testing.T) {
	w := &world{channel: *measured(ms, 205*ms)}
	w.shelf.put(&share{tag: 1})
	var end tail
	end.announce(8, &wire.Plan{Round: 3, Stage: wire.Return, Passes: []wire.Pass{{Frames: 100, Mix: []wire.Term{term(9, 0)}}}})
	end.guess(7, &wire.Data{Round: 3, Stage: wire.Response, Left: 2, Mix: []wire.Term{term(4, 50)}})

	if !end.book(w, firstMoment, &burst{turn: turn{3, wire.Return}, sender: 8, left: 30}) {
		t.Fatal("the plan is forgotten")
	}
	if trail := w.trails.of(Chunk{1, 9}); trail.next != 100 || trail.since(0) != 30 {
		t.Errorf("got %+v, want the 30 symbols up to 100", trail)
	}
}
