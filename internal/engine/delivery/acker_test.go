package delivery

import (
	"testing"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

func TestAnAckerAnswersAfterASilenceEveryHalfWindowAndAtTheEnd(t *testing.T) {
	s := newScene(0)
	const self wire.NodeID = 9
	a := NewAcker(self)
	for seq := range uint16(46) {
		s.Now += ms
		acks := a.OnData(s, s.Now, holder, &wire.Data{Seq: seq, Left: 45 - seq, Acker: self.Mark()}, 0)
		equal(t, "acknowledged", len(acks) == 1, seq%20 == 0 || seq == 45)
	}
	a.OnData(s, s.Now, holder, &wire.Data{Seq: 50, Left: 9, Acker: self.Mark()}, 0)
	equal(t, "deadline", a.Deadline(), s.Now+25*ms)
	equal(t, "flushed", *a.Flush(s.Now + 25*ms)[0].Frame.(*wire.Ack), wire.Ack{Seq: 50, Delay: 25 * ms})
}

func TestAnAckerLetsFramesGatherUntilItsNextAcknowledgement(t *testing.T) {
	s := newScene(0)
	const self wire.NodeID = 9
	a := NewAcker(self)
	hear := func(left uint16, acker wire.NodeID) {
		s.Now += ms
		a.OnData(s, s.Now, holder, &wire.Data{Left: left, Acker: acker.Mark()}, 0)
	}
	hear(100, self)
	equal(t, "just after one", a.Leeway(s), s.Now+20*ms)
	hear(99, self)
	equal(t, "a frame later", a.Leeway(s), s.Now+19*ms)
	hear(3, self)
	equal(t, "near the burst's end", a.Leeway(s), s.Now+3*ms)
	hear(100, holder)
	equal(t, "when another is asked", a.Leeway(s), clock.Never)
}
