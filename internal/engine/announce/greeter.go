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
	helloHeader = 48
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
)

// A Greeter finds peers, and keeps this node known to them.
//
// A hello asks the peers that have yet to name this node, or whose catalogs are
// stale here. A peer that is asked names the asker in its next hello, and repeats
// its catalog.
type Greeter struct {
	self wire.NodeID
	name string
	rng  *rand.Rand

	due clock.Moment
	// patience is the wait before unanswered asks are repeated.
	patience time.Duration
	// repeats counts the hellos that are still to follow in quick succession.
	repeats int
	// askers has the peers that wait to be named.
	askers map[wire.NodeID]bool
	// asked is set if a peer has asked since the last hello.
	asked bool
}

// NewGreeter returns a greeter whose first hello is due at once.
func NewGreeter(self wire.NodeID, name string, rng *rand.Rand) Greeter {
	return Greeter{self: self, name: name, rng: rng, due: clock.Start, askers: map[wire.NodeID]bool{}}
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

// unsettled reports whether a peer has yet to name this node or to complete its catalog.
func (s Scene) unsettled(p *path.Peer) bool {
	return !p.Member() || s.Inventory.Peer(p.ID()).CatalogStale()
}

// OnMeasured spreads this node's new measurement of the channel.
func (g *Greeter) OnMeasured(now clock.Moment) {
	g.due = now
	g.repeats = measurementRepeats
}

// OnCatalogChanged follows a page of this node's catalog with a hello, whose digest
// shows the change to those who missed it.
func (g *Greeter) OnCatalogChanged(s Scene, page Page) {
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

// OnAsked notes that a peer's hello has asked this node.
func (g *Greeter) OnAsked(s Scene, by wire.NodeID) {
	g.askers[by] = true
	g.asked = true
	g.Soon(s)
}

// Forget drops what is known of a peer that has gone.
func (g *Greeter) Forget(id wire.NodeID) { delete(g.askers, id) }

// retry returns how long it takes for an ask to be answered by everyone.
func retry(t *path.Timing) time.Duration {
	return 2*t.Transit() + askGrace + t.Spread(t.Peers+1, meetingShare)
}

// Deadline returns when the next hello is due.
func (g *Greeter) Deadline() clock.Moment { return g.due }

// Hello returns the hello that is due, with the digest of this node's catalog. It
// also reports whether a peer has asked for that catalog.
func (g *Greeter) Hello(s Scene, digest uint32) (hello *wire.Hello, asked bool) {
	hello = &wire.Hello{Name: g.name, Digest: digest, Channel: s.Channel.Measurement(s.Now)}
	complete := g.namePeers(s, hello)

	wait := s.Timing.HelloInterval()
	if len(hello.Asks) > 0 || s.Timing.Peers == 0 || !complete {
		g.patience = clock.Clamp(clock.Scale(g.patience, patienceGrowth), min(retry(s.Timing), wait), wait)
		wait = g.patience
	}
	if g.repeats > 0 {
		g.repeats--
		// Behind beacons, no more than two of them then share a batch.
		wait = min(wait, repeatGap+s.Timing.Delay/2)
	}
	// The wait varies by a quarter either way, so that nodes do not fall into step.
	g.due = s.Now + wait*3/4 + clock.Within(g.rng, wait/2)

	asked = g.asked
	g.asked = false
	return hello, asked
}

// namePeers fills in a hello's lists, and reports whether all fitted. The order is
// random, so that in a large group each peer gets its turn.
func (g *Greeter) namePeers(s Scene, hello *wire.Hello) (complete bool) {
	peers := s.Peers.All()
	for _, n := range g.rng.Perm(len(peers)) {
		id := peers[n].ID()
		ask := s.unsettled(peers[n])
		switch {
		case !ask && !g.askers[id]:
			continue
		case len(hello.Asks)+len(hello.Greets) == maxNamed:
			return false
		case ask:
			hello.Asks = append(hello.Asks, id.Short())
		default:
			hello.Greets = append(hello.Greets, id.Short())
		}
		delete(g.askers, id)
	}
	return true
}
