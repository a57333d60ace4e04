package engine

import (
	"swapcast/wire"
)

// maxServing bounds the pulls that wait for the throttle.
const maxServing = 256

// server answers pulls.
type server struct {
	*world
	throttle *throttle
	queue    []answer
}

type answer struct {
	to     *peer
	number uint16
	next   wire.Term
	left   int
}

func (v *server) onPull(now moment, p *peer, pull *wire.Pull) {
	first, count := pull.First, int(pull.Count)
	s := v.shelf.byTag[first.Share]
	if s != nil && first.Symbols == 0 {
		first.Symbol, first.Symbols = 0, s.symbolsOf(first.Chunk)
		count = min(count, int(first.Symbols))
	}
	if s == nil || !s.have.has(first.Chunk) || first.Symbols != s.symbolsOf(first.Chunk) || len(v.queue) >= maxServing ||
		v.BroadcastOnly || v.Barter && first.Chunk >= s.free && !v.mayPull(p) {
		v.send(p.addr, &wire.Refusal{Number: pull.Number}, 1)
		return
	}
	if first.Chunk >= s.free {
		p.took += int64(count)
	}
	v.queue = append(v.queue, answer{p, pull.Number, first, count})
	v.advance(now)
}

func (v *server) deadline() moment {
	if len(v.queue) == 0 {
		return never
	}
	return v.throttle.ready()
}

func (v *server) advance(now moment) {
	for len(v.queue) > 0 {
		a := &v.queue[0]
		mix := []wire.Term{a.next}
		n := v.throttle.allow(now, a.left, mix)
		if n == 0 {
			return
		}
		v.send(a.to.addr, &wire.Data{Stage: wire.Direct, Round: a.number, Left: uint16(a.left - 1), Mix: mix}, n)
		v.frames.Unicast += int64(n)
		v.channel.busyAt = now
		if a.next, a.left = a.next.Plus(n), a.left-n; a.left == 0 {
			v.queue = v.queue[1:]
		}
	}
}
