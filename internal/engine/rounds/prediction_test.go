package rounds

import (
	"reflect"
	"testing"

	"swapcast/wire"
)

func (n *node) wantUnheard(t *testing.T, want ...wire.Pass) {
	t.Helper()
	if turn := n.begin(t, 100); !reflect.DeepEqual(turn.Unheard, want) {
		t.Errorf("predicted %+v, want %+v", turn.Unheard, want)
	}
}

func TestABurstsLastSixteenFramesAreGuessedToGoOnWithItsMix(t *testing.T) {
	for left, want := range map[int][]wire.Pass{16: {{Frames: 16, Mix: symbol(1)}}, 17: nil} {
		n := listener().asGiver()
		n.hear(other, data(1, wire.Gift, left))
		n.wantUnheard(t, want...)
		if got := n.hear(other, data(1, wire.Gift, left-1)); got != (Heard{Recorded: want != nil}) {
			t.Errorf("with %d left, the next frame is %+v", left, got)
		}
	}
}

func TestAPlanIsBelievedBeforeAGuess(t *testing.T) {
	n := listener().asGiver()
	passes := []wire.Pass{{Frames: 9, Mix: symbol(10)}, {Frames: 20, Mix: symbol(40)}, {Frames: 4, Mix: symbol(90)}}
	n.OnPlan(other, &wire.Plan{Round: 1, Stage: wire.Gift, Passes: passes})
	n.hear(other, data(1, wire.Gift, 10))
	n.wantUnheard(t, wire.Pass{Frames: 6, Mix: symbol(54)}, passes[2])
}

func TestAPlanOutlivesTheFramesThatItOvertook(t *testing.T) {
	n := listener().asGiver()
	n.OnPlan(high, &wire.Plan{Round: 3, Stage: wire.Return, Passes: []wire.Pass{{Frames: 100, Mix: symbol(0)}}})
	n.hear(other, response(3, high, 2))
	n.hear(high, data(3, wire.Return, 30))
	n.wantUnheard(t, wire.Pass{Frames: 30, Mix: symbol(70)})
}

func TestAPlanSaysNothingOfAnotherSendersBurst(t *testing.T) {
	n := listener().asGiver()
	n.OnPlan(high, &wire.Plan{Round: 1, Stage: wire.Gift, Passes: []wire.Pass{{Frames: 100, Mix: symbol(0)}}})
	n.hear(other, data(1, wire.Gift, 30))
	n.wantUnheard(t)
}
