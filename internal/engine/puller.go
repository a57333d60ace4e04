package engine

import (
	"slices"
	"time"

	"swapcast/wire"
)

// request is a pull that has not been answered in full.
type request struct {
	number uint16
	holder *peer
	part   *partial
	left   int
	sentAt moment // 0 once its first frame has come
}

// puller fetches by unicast the shares for which that is cheaper. Nobody can
// overhear, so there is nothing to race for: the receiver asks, and the symbols
// that it has asked for and not yet got are its congestion window.
type puller struct {
	*world
	collector *collector
	reporter  *reporter
	rounds    *rounds
	prober    *prober

	review   moment // when the choice of delivery is next made
	requests []request
	number   uint16
	inFlight int
	holder   *peer
	heard    moment // when an answer last came
	timeouts int

	window int
	rtt    time.Duration // the least seen
	mark   moment        // when the current sample of the rate began
	frames int           // in it
}

const (
	reviewInterval = 50 * time.Millisecond
	// firstWindow is small, as a whole group may start to pull at once.
	firstWindow = 8
)

// holderOf returns a peer from which to pull one of the given chunks of s. It
// stays with one for as long as it can, so that answers come in order.
func (u *puller) holderOf(now moment, s *share, chunks spans) *peer {
	usable := func(p *peer) bool {
		return p != nil && now >= p.avoided && !p.ignored(now) && u.peers.byID[p.id] == p && chunks.meets(p.held(s))
	}
	if usable(u.holder) {
		return u.holder
	}
	var found *peer
	for _, n := range u.rng.Perm(len(u.peers.all)) {
		if p := u.peers.all[n]; usable(p) {
			if found = p; p.catalog[s.tag].Complete {
				break
			}
		}
	}
	return found
}

// choose decides, for each wish, between broadcast and unicast.
func (u *puller) choose(now moment) {
	quiet, probed, felt := now >= u.rounds.quiet(), u.channel.probedCosts(), u.channel.feltCosts(now)
	for _, s := range u.shelf.wishes {
		holder := u.holderOf(now, s, s.lack)
		if holder != nil && s.offered == 0 {
			s.offered = now
		}
		pulling := holder != nil && u.unicastPays(now, s, holder, quiet, probed)
		if holder != nil && felt != probed && pulling != u.unicastPays(now, s, holder, quiet, felt) {
			u.prober.doubt(now)
		}
		if holder == nil && s.live != nil && !u.available(s) {
			pulling = s.pulling // between two chunks
		}
		if pulling != s.pulling {
			s.pulling = pulling
			u.trace("share %v: by unicast %v", s.tag, pulling)
			u.reporter.soon(now)
		}
	}
	u.review = now + reviewInterval + u.spread(len(u.peers.all), 0.5)
}

// leastWindow leaves room in the holder's queue for everyone who pulls.
func (u *puller) leastWindow() int { return clamp(200/(u.pullers()+1), firstWindow, 32) }

// pullers counts the peers that fetch by unicast.
func (w *world) pullers() (n int) {
	for _, p := range w.peers.all {
		if len(p.wishes) > 0 && p.wishes[0].pulling {
			n++
		}
	}
	return n
}

// fill asks for more while half of the window is free.
func (u *puller) fill(now moment) {
	if now < u.channel.hushed {
		return
	}
	if u.window == 0 {
		u.window = firstWindow
	}
	slice := min(u.window/2, wire.MaxSymbols)
	for _, s := range u.shelf.wishes {
		if u.inFlight+slice > u.window {
			return
		}
		if !s.pulling {
			continue
		}
		holder := u.holderOf(now, s, s.lack)
		if holder == nil {
			continue
		}
		for i := range s.lack.common(holder.held(s)) {
			part := u.collector.partialOf(now, s, i)
			if part == nil && (len(s.begun) == 0 || i > slices.Max(s.begunInOrder())) {
				break
			}
			for more := part != nil; more && u.inFlight+slice <= u.window; {
				more = u.ask(now, holder, s, i, part, slice)
			}
			if u.inFlight+slice > u.window {
				return
			}
		}
	}
}

// ask requests up to limit of the symbols that a chunk needs beyond those asked for.
func (u *puller) ask(now moment, holder *peer, s *share, i uint32, part *partial, limit int) bool {
	count := min(part.missing-part.asked, limit)
	if part.symbols == 0 && part.asked == 0 {
		count = wire.MaxSymbols
	}
	if count <= 0 {
		return false
	}
	if len(u.requests) == 0 {
		u.heard = now
	}
	if part.asked == 0 && part.symbols > 0 {
		part.next = part.resume()
	}
	first := wire.Term{Share: s.tag, Chunk: i, Symbol: part.next, Symbols: part.symbols}
	weight := min(count, limit)
	u.number++
	u.send(holder.addr, &wire.Pull{Number: u.number, First: first, Count: uint8(count)}, 1)
	u.requests = append(u.requests, request{u.number, holder, part, weight, now})
	if part.asked += weight; part.symbols > 0 {
		part.next = first.Plus(count).Symbol
	}
	u.inFlight, u.holder = u.inFlight+weight, holder
	return true
}

// onData accounts for a frame that answers a pull.
func (u *puller) onData(now, at moment, p *peer, d *wire.Data) {
	n := slices.IndexFunc(u.requests, func(r request) bool { return r.number == d.Round && r.holder == p })
	if n < 0 {
		return
	}
	r := &u.requests[n]
	if r.sentAt != 0 {
		if rtt := max(at-r.sentAt, 1); u.rtt == 0 || rtt < u.rtt {
			u.rtt = rtt
		}
		r.sentAt = 0
	}
	u.settle(r, int(d.Left))
	u.heard, u.timeouts = now, 0
	// A holder answers in order, so what it was asked before and has not sent is lost.
	if n > 0 || d.Left == 0 {
		u.drop(func(r request) bool { return r.holder == p && (int16(r.number-d.Round) < 0 || r.left == 0) })
	}
	u.measure(at)
}

// settle notes that a request has so many frames left to come.
func (u *puller) settle(r *request, left int) {
	r.part.asked += left - r.left
	u.inFlight += left - r.left
	r.left = left
}

func (u *puller) drop(match func(request) bool) {
	u.requests = slices.DeleteFunc(u.requests, func(r request) bool {
		if !match(r) {
			return false
		}
		u.settle(&r, 0)
		return true
	})
}

// measure sets the window to what arrives in a round trip and a short queue.
// Many pullers together then keep no longer a queue than one.
func (u *puller) measure(at moment) {
	const sample = 50 * time.Millisecond
	u.frames++
	switch span := at - u.mark; {
	case span > 10*sample+4*u.rtt:
		u.window = 0
	case span < sample:
		return
	default:
		each := span / time.Duration(u.frames)
		u.window = clamp(int((2*u.rtt+queueTarget/2)/max(each, 1)), u.leastWindow(), 1024)
		if u.inFlight > u.window/4 && u.rounds.quiet() < u.mark {
			u.channel.pulled.add(at, each/time.Duration(u.pullers()+1))
		}
	}
	u.mark, u.frames = at, 0
}

func (u *puller) onRefusal(now moment, p *peer, f *wire.Refusal) {
	if slices.ContainsFunc(u.requests, func(r request) bool { return r.number == f.Number && r.holder == p }) {
		u.drop(func(r request) bool { return r.number == f.Number })
		p.avoided, u.review = now+time.Second, now
	}
}

func (u *puller) timeout() moment {
	if len(u.requests) == 0 {
		return never
	}
	queue := u.channel.feltCosts(u.heard).unicast * time.Duration(u.leastWindow()*(u.pullers()+1))
	return u.heard + (60*time.Millisecond+3*u.rtt+max(queue, u.channel.airtime(u.channel.window())))<<u.timeouts
}

func (u *puller) deadline() moment {
	if u.BroadcastOnly || len(u.shelf.wishes) == 0 && len(u.requests) == 0 {
		return never
	}
	return max(min(u.review, u.timeout()), u.channel.awaited)
}

// wake makes the choice of delivery afresh, since a wish or a holder has changed.
func (u *puller) wake(now moment) { u.review = min(u.review, now) }

func (u *puller) advance(now moment) {
	if now >= u.timeout() {
		if u.timeouts++; u.timeouts >= 4 {
			u.requests[0].holder.avoided, u.timeouts, u.review = now+10*time.Second, 0, now
		}
		u.drop(func(request) bool { return true })
		u.window = 0
	}
	if now >= u.review {
		u.choose(now)
		if !slices.ContainsFunc(u.shelf.wishes, u.available) {
			u.review = now + u.helloInterval()
		}
	}
	u.fill(now)
}
