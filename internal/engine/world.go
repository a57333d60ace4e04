package engine

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"swapcast/wire"
)

// moment is a time on the engine's own clock, which starts so late that the
// zero value is long ago.
type moment = time.Duration

const (
	firstMoment moment = 24 * time.Hour
	never       moment = 1 << 62
)

// world is what every part of the engine knows, and where its effects go.
type world struct {
	Config
	rng     *rand.Rand
	shelf   shelf
	peers   peerTable
	channel channel
	trails  trails
	frames  FrameCounts
	out     Effects
}

func (w *world) broadcast(f wire.Frame) { w.send(netip.AddrPort{}, f, 1) }

func (w *world) send(to netip.AddrPort, f wire.Frame, count int) {
	w.out.Sends = append(w.out.Sends, Send{To: to, Frame: f, Count: count})
}

func (w *world) emit(e Event) { w.out.Events = append(w.out.Events, e) }

func (w *world) trace(format string, args ...any) {
	if w.Trace {
		w.emit(Event{Kind: Trace, Text: fmt.Sprintf(format, args...)})
	}
}

// within returns a random duration below d.
func (w *world) within(d time.Duration) time.Duration { return scale(d, w.rng.Float64()) }

// spread is the time in which every node can send one small frame while these
// take the given share of the air.
func (w *world) spread(nodes int, share float64) time.Duration {
	return scale(w.channel.smallFrame(), float64(nodes)/share)
}

// reportInterval keeps the feedback of all nodes together at a fixed share of
// the air, whatever their number: 2%, or 5% if partial chunks would otherwise pile up.
func (w *world) reportInterval() time.Duration {
	nodes := w.peers.wishing + 1
	pileUp := w.channel.airtime(wire.MaxSymbols * MaxPartials / 8)
	return max(150*time.Millisecond, clamp(pileUp, w.spread(nodes, 0.05), w.spread(nodes, 0.02)))
}

// wishLifetime is how long a report's wishes are served without another.
func (w *world) wishLifetime() time.Duration {
	return 3*time.Second + 4*(w.reportInterval()+w.channel.lag())
}

// helloInterval keeps an idle group of any size near three frames a second.
func (w *world) helloInterval() time.Duration {
	return max(2*time.Second, time.Duration(w.peers.confirmed+1)*300*time.Millisecond)
}

// burstFrames is the length of a full burst.
func (w *world) burstFrames() int {
	if w.Burst > 0 {
		return w.Burst
	}
	return w.channel.burstFrames(w.peers.streaming || w.shelf.streams > 0)
}

// unit is the game's unit of time: the duration of a full burst.
func (w *world) unit() time.Duration { return w.channel.airtime(w.burstFrames()) }

func scale(d time.Duration, by float64) time.Duration {
	return time.Duration(min(float64(d)*by, float64(never/4)))
}

func clamp[N int | float64 | time.Duration](v, lo, hi N) N { return max(lo, min(v, hi)) }
