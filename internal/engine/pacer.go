package engine

import (
	"time"

	"swapcast/wire"
)

const (
	// maxSlack bounds what late acknowledgements add to the time-out.
	maxSlack = time.Second
	// paceSample is how long the frames of a sample took, or should have taken.
	paceSample = 60 * time.Millisecond
)

// pacer clocks broadcast data out by one receiver's acknowledgements.
//
// Broadcast has no back-pressure, and loss says nothing about congestion. But
// if a fixed number of frames is on its way, the next can only leave as fast as
// the channel delivers, whatever its rate is or becomes. Lost frames used the
// air too, so an acknowledgement covers everything before it.
type pacer struct {
	seq, acked uint16        // the next frame to send, and the first not yet accounted for
	givenUp    int           // frames before acked that only a time-out accounted for
	slack      time.Duration // how long a late acknowledgement lately took
	dawdle     time.Duration // how long busy hosts lately sat on one
	clear      moment        // when all that was sent should have arrived
	sentAt     [2048]moment

	markSeq uint16 // where the current sample of the pace began
	markAt  moment // 0 if none has

	wait  time.Duration // how long the last frame after a silence had waited
	waits int           // how many in a row waited alike
}

func (p *pacer) inFlight() int { return int(p.seq - p.acked) }

func (p *pacer) sent(now moment, n int, c *channel) {
	p.clear = max(p.clear, now+c.delay()/2) + c.airtime(n)
	for range n {
		p.sentAt[int(p.seq)%len(p.sentAt)] = now
		p.seq++
	}
}

// window is the channel's, and more while the hosts at either end are too busy
// to answer before that has drained.
func (p *pacer) window(c *channel) int {
	return max(c.window(), min(c.window()+int(p.dawdle/c.airtime(1)), beaconQueue-10))
}

// dawdled notes the time from a frame's arrival until its acknowledgement was read here.
func (p *pacer) dawdled(d time.Duration) {
	p.dawdle = max(min(d-queueTarget/4, queueTarget), p.dawdle-p.dawdle/64)
}

// pause ends the current sample, as the channel was not ours all along.
func (p *pacer) pause() { p.markAt = 0 }

// timeout is when the frames on their way are given up for unacknowledged.
func (p *pacer) timeout(c *channel) moment {
	return p.clear + c.transit() + max(20*time.Millisecond, c.airtime(c.ackEvery()), p.slack)
}

// giveUp writes off the frames on their way. If that happens twice running, the
// queues may be too long for any answer to get through, so the pace is halved.
func (p *pacer) giveUp(c *channel) {
	if p.givenUp > 0 && c.pace < defaultPace {
		c.pace *= 2
	}
	p.givenUp, p.acked, p.markAt = min(p.givenUp+p.inFlight(), len(p.sentAt)/2), p.seq, 0
}

// onAck takes an acknowledgement that arrived at the given moment.
func (p *pacer) onAck(at moment, a *wire.Ack, c *channel) {
	covered := int(int16(a.Seq + 1 - p.acked))
	if covered <= -p.givenUp || covered > p.inFlight() {
		return
	}
	sent := p.sentAt[int(a.Seq)%len(p.sentAt)]
	arrived := max(at-a.Delay, sent)
	// Frames that were given up may only be slow. They count as on their way
	// again, or a channel that has slowed would be flooded at the old pace.
	if p.slack -= p.slack / 8; covered <= 0 {
		p.slack = min(max(p.slack, at-sent), maxSlack)
	}
	p.acked, p.givenUp = a.Seq+1, 0
	p.clear = arrived + c.airtime(p.inFlight())
	var each time.Duration

	frames, span := int(p.acked-p.markSeq), arrived-p.markAt
	beacons := span >= 2*c.delay() || frames >= 3*c.window() // a sample must span some, if there are any
	if p.markAt == 0 {
		p.markSeq, p.markAt = p.acked, arrived
	} else if frames >= 8 && beacons && max(span, c.airtime(frames)) >= paceSample {
		each = max(span/time.Duration(frames), 1)
		p.markSeq, p.markAt = p.acked, arrived
	}
	if !p.watchForBeacons(at, arrived-sent, a.Silence, c) && each > 0 {
		c.setPace(at, (c.pace+each)/2)
		c.outpaced = c.held() && each < c.delay()/beaconQueue*2/3
	}
}

// watchForBeacons notices a station that starts to save power mid-transfer:
// frames then wait, again and again and for equally long, on a silent channel.
func (p *pacer) watchForBeacons(now moment, wait, silence time.Duration, c *channel) (found bool) {
	if silence == 0 || wait < max(heldAbove, c.delay()*3/2) {
		return false
	}
	if (wait - p.wait).Abs() > wait/6 {
		p.waits = 0
	}
	if p.wait, p.waits = wait, p.waits+1; p.waits >= 4 {
		measured := c.probed
		measured.Delay, p.waits = wait*9/8, 0
		c.adopt(measured, now)
		p.pause()
		return true
	}
	return false
}
