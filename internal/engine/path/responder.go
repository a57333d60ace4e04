package path

import (
	"slices"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// trainGrace is how long past its expected end a train's last frames are waited for.
const trainGrace = 40 * time.Millisecond

// A responder times a train of probes that is addressed to this node, and
// answers it with an echo. The zero value waits for a train.
type responder struct {
	// prober is the train's sender, or zero between trains.
	prober wire.NodeID
	// latest is the sender of the latest train. Trains that mingle would all seem mostly lost, so
	// those of higher IDs are ignored for as long as its survey may go on.
	latest wire.NodeID
	echo   wire.Echo
	// first and last are when the first and the latest probe arrived.
	first, last clock.Moment
	// left counts the probes that are still to come.
	left uint8
	// gaps has the times between probes, in ascending order.
	gaps []time.Duration
}

// onProbe takes a probe that arrived at the given moment, and reports whether it
// completes its train.
func (r *responder) onProbe(at clock.Moment, from wire.NodeID, probe *wire.Probe) (complete bool) {
	switch {
	case r.latest != 0 && from > r.latest && at-r.last < minEchoWait:
		return false
	case r.prober != from || r.echo.Train != probe.Train:
		*r = responder{prober: from, latest: from, echo: wire.Echo{Train: probe.Train, First: probe.Left}, first: at}
	case probe.Left >= r.left:
		return false
	default:
		gap := (at - r.last) / time.Duration(r.left-probe.Left)
		place, _ := slices.BinarySearch(r.gaps, gap)
		r.gaps = slices.Insert(r.gaps, place, gap)
	}
	r.echo.Heard++
	r.last = at
	r.left = probe.Left
	return r.left == 0
}

// spacing returns the mean of the gaps without their shortest quarter and their
// longest third. The longest hold other traffic or a beacon, and the shortest
// lie between frames that a driver handed over together.
func (r *responder) spacing() (mean time.Duration) {
	middle := r.gaps[len(r.gaps)/4 : len(r.gaps)-len(r.gaps)/3]
	for _, gap := range middle {
		mean += gap / time.Duration(len(middle))
	}
	return mean
}

// deadline returns when a train whose end is lost is answered anyway.
func (r *responder) deadline() clock.Moment {
	if r.prober == 0 {
		return clock.Never
	}
	return r.last + trainGrace + time.Duration(r.left+1)*r.spacing()
}

// answer ends the train and returns its echo.
func (r *responder) answer(now clock.Moment) Send {
	echo := r.echo
	echo.Spacing = r.spacing()
	echo.Delay = now - r.first
	send := Send{To: r.prober, Frame: &echo}
	r.prober = 0
	return send
}
