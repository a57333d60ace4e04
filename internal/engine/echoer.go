package engine

import (
	"time"

	"swapcast/wire"
)

// echoer times a train of probes that is addressed to this node.
type echoer struct {
	prober      *peer // nil between trains
	echo        wire.Echo
	first, last moment
	left        uint8
	pause       time.Duration // the longest gap in the train, and the frames that it spans
	pauseFrames int
}

func (e *echoer) onProbe(w *world, now, at moment, p *peer, probe *wire.Probe) {
	if e.prober != p || e.echo.Train != probe.Train {
		*e = echoer{prober: p, echo: wire.Echo{Train: probe.Train, First: probe.Left}, first: at, last: at, left: probe.Left}
	} else if probe.Left >= e.left {
		return
	}
	if gap := at - e.last; gap > e.pause {
		e.pause, e.pauseFrames = gap, int(e.left-probe.Left)
	}
	e.echo.Heard++
	if e.last, e.left = at, probe.Left; e.left == 0 {
		e.flush(w, now)
	}
}

// spacing leaves out the longest gap, in which a beacon or a scheduler may have split the train.
func (e *echoer) spacing() time.Duration {
	span, frames := e.last-e.first, int(e.echo.First-e.left)
	if frames > e.pauseFrames {
		span, frames = span-e.pause, frames-e.pauseFrames
	}
	return span / time.Duration(max(frames, 1))
}

func (e *echoer) deadline() moment {
	if e.prober == nil {
		return never
	}
	return e.last + 20*time.Millisecond + time.Duration(e.left+1)*e.spacing()
}

func (e *echoer) flush(w *world, now moment) {
	echo := e.echo
	echo.Spacing, echo.Delay = e.spacing(), now-e.first
	w.send(e.prober.addr, &echo, 1)
	e.prober = nil
}
