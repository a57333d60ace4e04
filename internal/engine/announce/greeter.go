package announce

import (
	"math/rand/v2"
	"slices"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const (
	// helloHeader is more than the bytes of a hello without its name and its lists.
	helloHeader = 80
	// shortID is the bytes by which a hello names a node.
	shortID = 4
	// maxNamed is how many nodes fit in one hello beside the longest name.
	maxNamed = (wire.MaxFrame - wire.MaxName - helloHeader) / shortID

	// An answer waits for up to answerWait even in a small group, so that it can name
	// several nodes that start together.
	answerWait = 10 * time.Millisecond
	// askGrace is how long an ask waits for busy hosts before it is repeated.
	askGrace = 20 * time.Millisecond

	// The wait before an unanswered ask is repeated grows by patienceGrowth each time.
	patienceGrowth = 1.5

	// Losses come in runs, so a hello that matters is repeated at least repeatGap
	// later. A new measurement gets measurementRepeats. A new share gets shareRepeats,
	// as a user may be waiting to see it.
	repeatGap          = 20 * time.Millisecond
	measurementRepeats = 3
	shareRepeats       = 5

	// One routine hello in wideEvery goes by all group ways, which shows when one has begun
	// or ceased to work. More would take an idle group past five frames a second.
	wideEvery = 8
	// One hello has at most maxCopies copies by unicast. The rest follow with the next.
	maxCopies = 32
	// Some access points pass a group frame only every 25 ms. Until the way is known to do better,
	// a node sends it one hello in scarceFrame for each peer, and for minSharers that it may
	// not know yet.
	scarceFrame = 50 * time.Millisecond
	minSharers  = 3
	// A change in the ways is told no sooner than minNewsGap after the one before.
	minNewsGap = 100 * time.Millisecond
)

// A Greeter finds peers, and keeps this node known to them.
//
// A hello asks the peers that have yet to name this node, or whose catalogs are
// stale here. A peer that is asked names the asker in its next hello, and repeats
// its catalog. A hello goes by the group way, and now and then by all of them. Peers that
// it may not reach get a copy by unicast when it concerns them, and visits in between.
type Greeter struct {
	self Self
	rng  *rand.Rand

	due clock.Moment
	// patience is the wait before unanswered asks are repeated.
	patience time.Duration
	// repeats counts the hellos that are still to follow in quick succession.
	repeats int
	// number is that of the latest hello.
	number uint16
	// groupAt is when one last went by a group way. groupOwed is set if there has been news since.
	groupAt   clock.Moment
	groupOwed bool
	// measured is set if the next hello brings this node's own new measurement.
	measured bool
	// narrow counts the hellos since the last that went by all ways.
	narrow int
	// stated is what the latest hello said of the ways, at statedAt.
	stated   wire.Reach
	statedAt clock.Moment

	// owed has what the next hellos are to do for single peers.
	owed   map[wire.NodeID]debt
	asks   asks
	calls  calls
	visits visits
}

// Self is what a node's hellos say of its settings.
type Self struct {
	ID      wire.NodeID
	Name    string
	Barters bool
	NoPulls bool
}

// A debt is what a peer is waiting for. Any debt has the peer named.
type debt struct {
	// catalog is set if it has asked for the catalog.
	catalog bool
	// direct is set if it is to get a copy by unicast, even if the group way seems to reach it.
	direct bool
	// called is set if it has asked for an answer by every way.
	called bool
}

// A Greeting is a hello with its destinations.
type Greeting struct {
	// Hello goes by the group ways in its Copies.
	Hello *wire.Hello
	// Copies has the hellos that go by unicast.
	Copies []path.Send
	// Askers has the peers that have asked for the catalog.
	Askers []Asker
}

// An Asker is a peer that waits for the catalog. Direct is set if it asked by unicast.
type Asker struct {
	ID     wire.NodeID
	Direct bool
}

// NewGreeter returns a greeter whose first hello is due at once.
func NewGreeter(self Self, rng *rand.Rand) Greeter {
	return Greeter{self: self, rng: rng, due: clock.Start, owed: map[wire.NodeID]debt{}, asks: asks{}}
}

// Soon brings the next hello forward. Everyone answers a newcomer, so the answers
// are spread out, and each names all who have asked by then.
func (g *Greeter) Soon(s Scene) {
	spread := answerWait + s.Timing.Spread(s.Timing.Peers+1, meetingShare)
	if g.due > s.Now+spread {
		g.due = s.Now + clock.Within(g.rng, spread)
	}
}

// Meet greets soon and insistently, since there is a node to meet.
func (g *Greeter) Meet(s Scene) {
	g.patience = 0
	g.Soon(s)
}

// Hurry repeats any open asks now, as a transfer may be waiting for an answer.
func (g *Greeter) Hurry(s Scene) {
	if slices.ContainsFunc(s.Peers.All(), s.unsettled) {
		g.Meet(s)
	}
}

// unsettled reports whether a peer has yet to name this node, to prove its address or to
// complete its catalog.
func (s Scene) unsettled(p *path.Peer) bool {
	return !p.Member() || p.Moved() || s.Inventory.Peer(p.ID()).CatalogStale()
}

// OnMeasured spreads this node's new measurement of the channel.
func (g *Greeter) OnMeasured(now clock.Moment) {
	g.due = now
	g.repeats = measurementRepeats
	g.measured = true
}

// OnCatalogChanged follows a page of this node's catalog with a hello, whose digest
// shows the change to those who missed it.
func (g *Greeter) OnCatalogChanged(s Scene, page Page) {
	g.groupOwed = true
	if page.Awaited {
		g.repeats = max(g.repeats, shareRepeats)
	}
	spread := s.Timing.Spread(s.Timing.Peers, digestShare)
	g.due = min(g.due, s.Now+retry(s.Timing)+clock.Within(g.rng, spread))
}

// OnChangeMissed asks for a peer's catalog, after a wait for pages that may be on their way.
func (g *Greeter) OnChangeMissed(s Scene) {
	spread := retry(s.Timing) + s.Timing.Spread(s.Timing.Peers, digestShare)
	g.patience = 0
	g.due = min(g.due, s.Now+s.Timing.Transit()+clock.Within(g.rng, spread))
}

// OnHello takes a peer's hello, which came by the given way.
func (g *Greeter) OnHello(s Scene, from *path.Peer, way wire.Way, h *wire.Hello) {
	asked := slices.Contains(h.Asks, g.self.ID.Short())
	named := asked || slices.Contains(h.Greets, g.self.ID.Short())
	called := named && h.Reach != nil && h.Reach.Calling && g.calls.hear(from.ID(), h.Reach.Number)
	if way == wire.Unicast && !from.Overheard() && !from.Apart() {
		// It may hear only some of the group ways, or none, and has yet to find that out.
		g.narrow = wideEvery
		g.groupOwed = true
	}
	if h.Reach != nil && h.Reach.Copies == wire.Ways(wire.Unicast) && !asked {
		g.visits.owed = from.ID()
	}
	if !asked && !called {
		return
	}
	owed := g.owed[from.ID()]
	owed.catalog = owed.catalog || asked
	owed.direct = owed.direct || way == wire.Unicast
	owed.called = owed.called || called
	g.owed[from.ID()] = owed
	if asked {
		g.Soon(s)
	}
}

// OnWays has a hello sent soon if the last one no longer tells the truth about the ways.
// Peers that the group way does not reach are told by unicast.
func (g *Greeter) OnWays(s Scene) {
	now := g.reach(s)
	if s.Timing.Members == 0 || !changed(&now, &g.stated) && !s.Channel.SpacingIsNews(g.stated.Spacing) {
		return
	}
	due := g.due
	g.Soon(s)
	g.due = min(due, max(g.due, g.statedAt+minNewsGap))
}

// Forget drops what is known of a peer that has gone.
func (g *Greeter) Forget(id wire.NodeID) {
	delete(g.owed, id)
	delete(g.asks, id)
}

// retry returns how long it takes for an ask to be answered by everyone.
func retry(t *path.Timing) time.Duration {
	return 2*t.Transit() + askGrace + t.Spread(t.Peers+1, meetingShare)
}

// Deadline returns when the next hello is due.
func (g *Greeter) Deadline() clock.Moment { return g.due }
