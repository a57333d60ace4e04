package announce

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const (
	// MaxContacts bounds the addresses that peers and DNS-SD have suggested and that have yet
	// to answer. One that never does keeps its place for contactLife, so new suggestions
	// together cannot draw more than about one greeting a second.
	MaxContacts = 64
	contactLife = 3 * time.Minute
	// A suggestion that is a repeat, or finds no free place, earns one greeting. There is one
	// such in spareGap, for all addresses together.
	spareGap = 4 * time.Second

	// A new address is greeted contactTries times, first after contactGap and then after twice as long.
	contactTries = 3
	contactGap   = 250 * time.Millisecond
	// After that, one named address is greeted every namedGap, for as long as no member is there.
	namedGap = 4 * time.Second
)

// Contacts has the addresses at which a node of the group may be, and says when to greet them.
// The user names some. Others are suggested by DNS-SD or by a peer's introduction, and must
// be on the link. The zero value has none.
type Contacts struct {
	named, suggested []contact
	// namedDue is when the named address at namedNext has its turn.
	namedDue  clock.Moment
	namedNext int
	// spareDue is from when a spare greeting may be earned.
	spareDue clock.Moment
	due      clock.Moment
}

type contact struct {
	addr  netip.AddrPort
	tries int
	// due is the time of the next quick try. After the last, it is the time of that one.
	due clock.Moment
}

// SetNamed replaces the addresses that the user has named.
func (c *Contacts) SetNamed(now clock.Moment, addrs []netip.AddrPort) {
	before := c.named
	c.named = nil
	for _, addr := range addrs {
		if n := find(before, addr); n >= 0 {
			c.named = append(c.named, before[n])
		} else {
			c.named = append(c.named, contact{addr: addr, due: now})
		}
	}
	c.due = now
}

// Retry has the named addresses greeted at once, since the network has changed.
func (c *Contacts) Retry(now clock.Moment) {
	for n := range c.named {
		c.named[n] = contact{addr: c.named[n].addr, due: now}
	}
	c.suggested = nil
	c.due = now
}

func find(contacts []contact, addr netip.AddrPort) int {
	return slices.IndexFunc(contacts, func(c contact) bool { return c.addr == addr })
}

// Suggest has an address greeted, if it is on the link. Where the group way works, that is first
// given the time to bring the node that lives there.
func (c *Contacts) Suggest(s Scene, addr netip.AddrPort) {
	if !s.Ways.Link().HasHost(addr.Addr()) || addr.Port() == 0 {
		return
	}
	if place := find(c.suggested, addr); place >= 0 || len(c.suggested) >= MaxContacts {
		c.greetOnceMore(s.Now, addr, place)
		return
	}
	due := s.Now
	if s.Ways.Proven(s.Ways.Group()) {
		due += max(insistAfter, retry(s.Timing))
	}
	c.suggested = append(c.suggested, contact{addr: addr, due: due})
	c.due = min(c.due, due)
}

// greetOnceMore spends the spare greeting on an address. If that has no place, given as -1, it
// takes that of the first address whose tries have all gone unanswered.
func (c *Contacts) greetOnceMore(now clock.Moment, addr netip.AddrPort, place int) {
	spent := func(to contact) bool { return to.tries == contactTries && now >= to.due }
	if place < 0 {
		place = slices.IndexFunc(c.suggested, spent)
	}
	if now < c.spareDue || place < 0 || !spent(c.suggested[place]) {
		return
	}
	c.suggested[place] = contact{addr: addr, tries: contactTries - 1, due: now}
	c.spareDue = now + spareGap
	c.due = now
}

// OnHello takes a member's hello, which answers any greeting and may introduce others.
func (c *Contacts) OnHello(s Scene, self wire.NodeID, from *path.Peer) {
	c.suggested = slices.DeleteFunc(c.suggested, func(c contact) bool { return from.LivesAt(c.addr) })
	for _, in := range from.Says().Introductions {
		known := func(p *path.Peer) bool { return p.ID().Short() == in.Node }
		if in.Node != self.Short() && !slices.ContainsFunc(s.Peers.All(), known) {
			c.Suggest(s, in.Addr)
		}
	}
}

// Deadline returns when Advance next has something to do.
func (c *Contacts) Deadline() clock.Moment {
	if len(c.named)+len(c.suggested) == 0 {
		return clock.Never
	}
	return c.due
}

// Advance returns the addresses to greet now.
func (c *Contacts) Advance(s Scene) (addrs []netip.AddrPort) {
	c.suggested = slices.DeleteFunc(c.suggested, func(to contact) bool {
		livesThere := func(p *path.Peer) bool { return p.LivesAt(to.addr) }
		tryDue := to.tries < contactTries && s.Now >= to.due
		return s.Now > to.due+contactLife || tryDue && slices.ContainsFunc(s.Peers.All(), livesThere)
	})
	if s.Now >= c.namedDue {
		c.namedDue = s.Now + namedGap
		addrs = c.nextNamed(s)
	}
	c.due = c.namedDue
	for n := range c.named {
		if hasMemberOn(s, c.named[n].addr.Addr()) {
			c.named[n].tries = contactTries
		}
		addrs = c.try(s.Now, &c.named[n], addrs)
	}
	for n := range c.suggested {
		addrs = c.try(s.Now, &c.suggested[n], addrs)
	}
	return addrs
}

// try appends a contact's address if one of its quick tries is due.
func (c *Contacts) try(now clock.Moment, to *contact, addrs []netip.AddrPort) []netip.AddrPort {
	if to.tries < contactTries && now >= to.due {
		addrs = append(addrs, to.addr)
		to.due = now + contactGap<<to.tries
		to.tries++
	}
	if to.tries < contactTries {
		c.due = min(c.due, to.due)
	}
	return addrs
}

// nextNamed returns the named address whose turn it is, of those that have not answered.
func (c *Contacts) nextNamed(s Scene) []netip.AddrPort {
	for range c.named {
		to := c.named[c.namedNext%len(c.named)]
		c.namedNext = c.namedNext%len(c.named) + 1
		if to.tries == contactTries && !hasMemberOn(s, to.addr.Addr()) {
			return []netip.AddrPort{to.addr}
		}
	}
	return nil
}

func hasMemberOn(s Scene, host netip.Addr) bool {
	return slices.ContainsFunc(s.Peers.All(), func(p *path.Peer) bool { return p.Addr().Addr() == host && p.Member() })
}

// circle returns the sum by which two nodes see whether they know the same members.
func circle(self wire.NodeID, peers *path.Peers) uint32 {
	sum := self.Short()
	for _, p := range peers.All() {
		if p.Member() {
			sum += p.ID().Short()
		}
	}
	return sum
}

// introductions returns a random few of the members on the link, for a peer that is on it too.
func introductions(s Scene, to *path.Peer, rng *rand.Rand) (list []wire.Introduction) {
	link := s.Ways.Link()
	if !link.HasHost(to.Addr().Addr()) {
		return nil
	}
	peers := s.Peers.All()
	for _, n := range rng.Perm(len(peers)) {
		p := peers[n]
		if p != to && p.Member() && link.HasHost(p.Addr().Addr()) && len(list) < wire.MaxIntroductions {
			list = append(list, wire.Introduction{Node: p.ID().Short(), Addr: p.Addr()})
		}
	}
	return list
}
