package rounds

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/internal/engine/schedule"
	"swapcast/strategy"
	"swapcast/wire"
)

const (
	ms = time.Millisecond
	// The channel takes 1 ms for a frame and has no delay. By docs/protocol.md that
	// gives these figures, and a window of 40 frames.
	transit   = 2 * ms
	lag       = 70 * ms
	fullBurst = 200
	unit      = 200 * ms

	// The node under test has peers with IDs on both sides of its own.
	low, other, self, high wire.NodeID = 1, 2, 5, 9
	// It may hold the share ours, and want the share theirs.
	ours, theirs wire.Tag = 1, 2
	// Every share has a manifest and three chunks of content.
	chunks = 4
)

// A node drives a Rounds as the engine does, and collects its effects.
type node struct {
	Rounds
	v   View
	out Effects
}

// newListener returns a node that holds and wants nothing.
func newListener(id wire.NodeID, seed uint64) *node {
	inv := inventory.New()
	n := &node{v: View{Demand: schedule.Demand{
		Now:       clock.Start,
		Timing:    path.NewTiming(path.Figures{Pace: ms, ProbedPace: ms}, path.Group{Peers: 3}),
		Inventory: &inv,
		Peers:     &path.Peers{},
		History:   &schedule.History{},
		Rand:      rand.New(rand.NewPCG(seed, uint64(id))),
	}}}
	for _, peer := range []wire.NodeID{low, other, high} {
		inv.AddPeer(peer)
		n.v.Peers.Add(peer)
	}
	n.Rounds = New(n.v, id, strategy.Params{}, true)
	return n
}

func listener() *node { return newListener(self, 1) }

// asGiver has the node hold a share that the peer low wants.
func (n *node) asGiver() *node {
	n.setShare(ours, true)
	n.report(low, lacks(ours))
	n.Wake(n.v)
	return n
}

// withRival has the peer high announce the share ours.
func (n *node) withRival() *node {
	l := listing(ours)
	l.Complete = true
	n.v.Inventory.OnCatalog(n.v.Now, n.v.Inventory.Peer(high), &wire.Catalog{To: ours, Listings: []wire.Listing{l}})
	return n
}

// asTrader has the node barter with the peer low, and offer at the given rate.
func (n *node) asTrader(gamma float64) *node {
	n.v.Barter = true
	n.setShare(ours, true)
	n.setShare(theirs, false)
	n.report(low, lacks(ours), holds(theirs))
	n.Pin(gamma, map[wire.Tag]float64{ours: 1})
	return n
}

// initiator returns a node that offers at once, and responder one that never offers.
func initiator() *node { return listener().asTrader(math.Inf(1)) }
func responder() *node { return listener().asTrader(0) }

func listing(tag wire.Tag) (l wire.Listing) {
	binary.BigEndian.PutUint32(l.ID[:], uint32(tag))
	return l
}

func (n *node) setShare(tag wire.Tag, held bool) {
	_, err := n.v.Inventory.SetShare(inventory.Spec{
		Listing: listing(tag),
		Symbols: slices.Repeat([]uint8{wire.MaxSymbols}, chunks),
		Held:    func(i uint32) bool { return held || i == 0 },
		Free:    1,
		Want:    chunks,
	})
	if err != nil {
		panic(err)
	}
}

func lacks(tag wire.Tag) wire.Holding { return wire.Holding{Share: tag, Runs: []uint32{1, chunks - 1}} }
func holds(tag wire.Tag) wire.Holding { return wire.Holding{Share: tag, Runs: []uint32{chunks}} }

func (n *node) report(id wire.NodeID, holdings ...wire.Holding) {
	n.v.Inventory.OnReport(n.v.Now, n.v.Inventory.Peer(id), &wire.Report{Holdings: holdings})
}

func (n *node) drain() {
	effects := n.Drain()
	n.out.Claims = append(n.out.Claims, effects.Claims...)
	n.out.Verdicts = append(n.out.Verdicts, effects.Verdicts...)
	n.out.Notes = append(n.out.Notes, effects.Notes...)
}

// run follows the deadlines for the given time, or until the node's turn has come.
func (n *node) run(d time.Duration) (Turn, bool) {
	const maxSteps = 1000
	end := n.v.Now + d
	for range maxSteps {
		n.Advance(n.v)
		n.drain()
		turn, ok := n.Turn(n.v)
		if ok || n.v.Now == end {
			return turn, ok
		}
		n.v.Now = clock.Clamp(n.Deadline(n.v), n.v.Now, end)
	}
	panic("the deadline does not move on")
}

// awaitTurn returns the node's next turn, and how long it took to come.
func (n *node) awaitTurn(t *testing.T) (Turn, time.Duration) {
	t.Helper()
	start := n.v.Now
	turn, ok := n.run(time.Minute)
	if !ok {
		t.Fatal("the node's turn never came")
	}
	return turn, n.v.Now - start
}

// begin waits for the node's turn, and begins a burst of so many frames.
func (n *node) begin(t *testing.T, frames int) Turn {
	t.Helper()
	turn, _ := n.awaitTurn(t)
	n.v.Own = Progress{Left: frames, Arrival: n.v.Now}
	n.Begin(n.v, turn, 1)
	n.drain()
	return turn
}

// send lets so many frames of the node's burst leave.
func (n *node) send(frames int) {
	n.Sent(n.v.Now, data(0, wire.Gift, n.v.Own.Left-1), frames)
	n.v.Own = Progress{Left: n.v.Own.Left - frames, Arrival: n.v.Now + time.Duration(frames)*ms}
}

func symbol(i uint8) []wire.Term {
	return []wire.Term{{Share: theirs, Chunk: 1, Symbol: i, Symbols: wire.MaxSymbols}}
}

func data(round uint16, stage wire.Stage, left int) *wire.Data {
	return &wire.Data{Round: round, Stage: stage, Left: uint16(left), Mix: symbol(0)}
}

func response(round uint16, to wire.NodeID, left int) *wire.Data {
	d := data(round, wire.Response, left)
	d.Partner = to.Mark()
	return d
}

func (n *node) hear(from wire.NodeID, d *wire.Data) Heard {
	defer n.drain()
	return n.OnData(n.v, n.v.Now, from, d)
}

// hearBurst hears the given frame, and all that it says are to come.
func (n *node) hearBurst(from wire.NodeID, first *wire.Data) {
	for left := int(first.Left); left >= 0; left-- {
		d := *first
		d.Left = uint16(left)
		n.v.Now += ms
		n.hear(from, &d)
	}
}

func giftClaim(round uint16, rank uint8) *wire.Claim {
	return &wire.Claim{Round: round, Bid: wire.Bid{Rank: rank}}
}

func offerFor(tag wire.Tag, backoff float32) *wire.Offer {
	return &wire.Offer{Round: firstRound, Bid: wire.Bid{Rank: rankTrade, Backoff: backoff, Wants: tag}}
}

func answerTo(from wire.NodeID, offer *wire.Offer) *wire.Claim {
	return &wire.Claim{Round: offer.Round, Bid: wire.Bid{Rank: rankTrade}, Initiator: from, Offer: offer.Bid}
}

func (n *node) wantState(t *testing.T, role Role, standing Standing) {
	t.Helper()
	if r, s := n.State(); r != role || s != standing {
		t.Fatalf("the node is %v and %v, want %v and %v", r, s, role, standing)
	}
}

func (n *node) wantClaims(t *testing.T, count int) {
	t.Helper()
	n.drain()
	if len(n.out.Claims) != count {
		t.Fatalf("the node has made %d claims, want %d", len(n.out.Claims), count)
	}
}
