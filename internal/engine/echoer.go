package engine

import (
	"slices"
	"time"

	"swapcast/wire"
)

// echoer times a train of probes that is addressed to this node.
type echoer struct {
	prober      *peer // nil between trains
	echo        wire.Echo
	first, last moment
	left        uint8
	gaps        []time.Duration
}

func (e *echoer) onProbe(w *world, now, at moment, p *peer, probe *wire.Probe) {
	switch {
	case e.prober != p || e.echo.Train != probe.Train:
		*e = echoer{prober: p, echo: wire.Echo{Train: probe.Train, First: probe.Left}, first: at}
	case probe.Left >= e.left:
		return
	default:
		gap := (at - e.last) / time.Duration(e.left-probe.Left)
		n, _ := slices.BinarySearch(e.gaps, gap)
		e.gaps = slices.Insert(e.gaps, n, gap)
	}
	e.echo.Heard++
	if e.last, e.left = at, probe.Left; e.left == 0 {
		e.flush(w, now)
	}
}

// spacing is the mean of the middle gaps. The longest hold other traffic or a
// beacon, and the shortest are frames that a driver handed over together.
func (e *echoer) spacing() (mean time.Duration) {
	middle := e.gaps[len(e.gaps)/4 : (len(e.gaps)*2+2)/3]
	for _, gap := range middle {
		mean += gap / time.Duration(len(middle))
	}
	return mean
}

func (e *echoer) deadline() moment {
	if e.prober == nil {
		return never
	}
	return e.last + 40*time.Millisecond + time.Duration(e.left+1)*e.spacing()
}

func (e *echoer) flush(w *world, now moment) {
	echo := e.echo
	echo.Spacing, echo.Delay = e.spacing(), now-e.first
	w.send(e.prober.addr, &echo, 1)
	e.prober = nil
}
