package delivery

import (
	"slices"
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

// answerTo returns the frames with which an honest holder answers a pull.
func answerTo(pull *wire.Pull) (frames []wire.Frame) {
	for n := range int(pull.Count) {
		left := uint16(int(pull.Count) - n - 1)
		frames = append(frames, &wire.Data{Round: pull.Number, Left: left, Mix: []wire.Term{pull.First.Plus(n)}})
	}
	return frames
}

func deliver(s Scene, u *Puller, frame wire.Frame) {
	switch f := frame.(type) {
	case *wire.Refusal:
		u.OnRefusal(s, holder, f)
	case *wire.Data:
		take, _ := s.Inventory.Take(s.Now, s.Inventory.Peer(holder), f.Mix, time.Second)
		u.OnData(s, s.Now, holder, f)
		if take.Last {
			s.Inventory.Stored(inventory.ChunkOf(f.Mix[0]), 20)
		}
	}
}

func TestAPullerFinishesAndKeepsItsCountWhateverBefallsTheAnswers(t *testing.T) {
	for seed := range uint64(100) {
		rng := seeded(seed)
		s := newScene(ms / 2)
		share := addShare(t, s, 30, 0)
		u := NewPuller(Policy{}, rng)
		deadline := s.Now + 2*time.Minute
		var queue []wire.Frame
		asked := 0
		for !share.Complete() {
			if s.Now >= u.Deadline(s) {
				u.Advance(s, 0)
			}
			for _, send := range u.Fill(s) {
				pull := send.Frame.(*wire.Pull)
				asked += int(pull.Count)
				if rng.IntN(30) == 0 {
					queue = append(queue, &wire.Refusal{Number: pull.Number})
				} else {
					queue = append(queue, answerTo(pull)...)
				}
			}
			if len(queue) == 0 {
				s.Now = max(s.Now+ms, u.Deadline(s))
			} else {
				s.Now += ms / 2
				// The first frame is now and then overtaken.
				n := min(rng.IntN(20)/19*rng.IntN(9), len(queue)-1)
				frame := queue[n]
				if d, ok := frame.(*wire.Data); ok && rng.IntN(50) == 0 {
					d.Left = uint16(rng.Uint32() >> rng.IntN(32))
				}
				lost := rng.IntN(10) == 0
				if !lost {
					deliver(s, &u, frame)
				}
				repeated := rng.IntN(20) == 0
				if !repeated {
					queue = slices.Delete(queue, n, n+1)
				}
			}
			reserved := 0
			for _, r := range u.requests {
				equal(t, "an open pull awaits something", r.reserved.Symbols() > 0, true)
				reserved += r.reserved.Symbols()
			}
			equal(t, "frames in flight", u.flow.InFlight(), reserved)
			if s.Now > deadline && !share.Complete() || asked > 4*30*20 {
				t.Fatalf("seed %d: lacks %v after asking for %d symbols", seed, share.Lack(), asked)
			}
		}
	}
}

// firstPulls returns a puller that has just sent its first pulls.
func firstPulls(t *testing.T) (Scene, *Puller, []path.Send) {
	s := newScene(ms / 2)
	addShare(t, s, 30, 0)
	u := NewPuller(Policy{}, seeded(1))
	u.Advance(s, 0)
	return s, &u, u.Fill(s)
}

func TestASilentHolderIsAvoidedAfterTwoTimeOuts(t *testing.T) {
	s, u, pulls := firstPulls(t)
	attempts := 1
	equal(t, "first pulls", len(pulls), 2)
	for step := 0; step < 1000 && !s.Peers.Get(holder).Avoided(s.Now); step++ {
		s.Now = u.Deadline(s)
		u.Advance(s, 0)
		attempts += min(len(u.Fill(s)), 1)
	}
	equal(t, "attempts", attempts, 2)
	equal(t, "still pulls", s.Inventory.Share(0).Pulls(), false)
}

func TestAnAnswerThatPromisesTooMuchDoesNotPutOffTheTimeOut(t *testing.T) {
	s, u, pulls := firstPulls(t)
	frame := answerTo(pulls[0].Frame.(*wire.Pull))[0].(*wire.Data)
	frame.Left = 65535
	deliver(s, u, frame)
	s.Now += time.Second
	u.Advance(s, 0)
	equal(t, "asks again after a second", len(u.Fill(s)) > 0, true)
}

func TestAnAnswerAfterItsTimeOutLengthensTheNext(t *testing.T) {
	s := newScene(ms / 2)
	addShare(t, s, 30, 0)
	u := NewPuller(Policy{}, seeded(1))
	u.Advance(s, 0)
	answer := answerTo(u.Fill(s)[0].Frame.(*wire.Pull))
	const queue = time.Second
	s.Now += queue
	u.Advance(s, 0)
	deliver(s, &u, answer[0])
	u.Fill(s)
	equal(t, "waits for the queue", u.timeout(s) > s.Now+queue, true)
}

func TestAPullerThatUsesItsLeewayWakesSeldomAndKeepsTheHolderBusy(t *testing.T) {
	const pace = ms / 2
	s := newScene(pace)
	share := addShare(t, s, 200, 0)
	u := NewPuller(Policy{}, seeded(1))
	var queue []wire.Frame
	frames, wakes := 0, 0
	// The holder sends back to back, and its latest frame has arrived at the given moment.
	arrived := s.Now
	for !share.Complete() {
		if s.Now >= u.Deadline(s) {
			u.Advance(s, 0)
		}
		if len(queue) == 0 {
			arrived = s.Now
		}
		for _, send := range u.Fill(s) {
			queue = append(queue, answerTo(send.Frame.(*wire.Pull))...)
		}
		s.Now = max(arrived+pace, min(u.Leeway(s), u.Deadline(s)))
		wakes++
		for ; len(queue) > 0 && arrived+pace <= s.Now; queue = queue[1:] {
			arrived += pace
			frames++
			d := queue[0].(*wire.Data)
			take, _ := s.Inventory.Take(s.Now, s.Inventory.Peer(holder), d.Mix, time.Second)
			u.OnData(s, arrived, holder, d)
			if take.Last {
				s.Inventory.Stored(inventory.ChunkOf(d.Mix[0]), 20)
			}
		}
	}
	equal(t, "the last frame's arrival", arrived-clock.Start, 200*20*pace)
	if wakes > frames/5 {
		t.Errorf("woke %d times for %d frames", wakes, frames)
	}
}
