package delivery

import (
	"testing"

	"swapcast/internal/engine/path"
	"swapcast/internal/engine/schedule"
	"swapcast/wire"
)

func burst(s Scene, frames int) *Broadcaster {
	b := NewBroadcaster(seeded(1))
	pass := schedule.Pass{Mix: []wire.Term{{Symbols: 128}}, Frames: frames, Served: []wire.NodeID{holder}}
	b.Begin(s, wire.Data{}, []schedule.Pass{pass})
	return &b
}

func TestAnAckCoversLostFramesAndCountsOnceAcrossTheWrap(t *testing.T) {
	s := newScene(0)
	b := burst(s, 20)
	b.seq = 65530
	b.Next(s, 0)
	for _, step := range []struct {
		why  string
		seq  uint16
		want int
	}{
		{"it covers all before it", 3, 10},
		{"a repeat", 3, 10},
		{"one that was overtaken", 65533, 10},
		{"one for a frame not yet sent", 14, 10},
		{"the last", 13, 0},
	} {
		b.OnAck(s, s.Now, s.Peers.Get(holder), &wire.Ack{Seq: step.seq})
		equal(t, step.why, b.flow.InFlight(), step.want)
	}
}

func TestATimeOutChangesTheAckerAndALateAckUndoesIt(t *testing.T) {
	s := newScene(0)
	join(s, 2)
	b := burst(s, 120)
	for _, acker := range []wire.NodeID{holder, 2} {
		b.Expire(s)
		run, _ := b.Next(s, 0)
		equal(t, "window", run.Frames, 40)
		equal(t, "acker", run.First.Acker, acker.Mark())
		s.Now = b.Deadline(s, 0)
	}
	b.OnAck(s, s.Now, s.Peers.Get(holder), &wire.Ack{Seq: 19})
	equal(t, "frames in flight", b.flow.InFlight(), 60)
}

func TestABurstEndsOnceNobodyListens(t *testing.T) {
	s := newScene(0)
	b := burst(s, 100)
	equal(t, "planned", b.Plan().Passes[0].Frames, 100)
	b.Review(s.Inventory, s.Peers)
	equal(t, "left", b.Left(), 1)
	b.Abort()
	equal(t, "left after aborting", b.Left(), 0)
}

func TestAFirstWindowBehindABeaconLeavesRoomForReports(t *testing.T) {
	const wishing = 10
	s := newScene(0)
	s.Timing = path.NewTiming(path.Figures{Pace: ms, Delay: 200 * ms}, path.Group{Wishing: wishing})
	b := burst(s, 250)
	b.SpareRoom(s.Timing)
	run, _ := b.Next(s, 0)
	equal(t, "first window", run.Frames, s.Timing.Window()-reportsInRush*wishing)
	b.OnAck(s, s.Now+200*ms, s.Peers.Get(holder), &wire.Ack{Seq: 0})
	b.Next(s, 0)
	equal(t, "frames in flight afterwards", b.flow.InFlight(), s.Timing.Window())
}
