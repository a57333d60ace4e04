package path

import (
	"math"
	"testing"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

var (
	everyGroupWay = wire.Ways(GroupWays[:]...)
	everyWay      = everyGroupWay | wire.Ways(wire.Unicast)
)

// newLinkedNode returns a node whose link has every way, and that has yet to hear its members.
func newLinkedNode(members ...wire.NodeID) *node {
	n := newNode(1)
	n.ways.SetLink(Link{Groups: everyGroupWay})
	for _, id := range members {
		n.peers.Admit(n.peers.Add(id))
	}
	n.review(start)
	return n
}

// review weighs the evidence if that is due, as the engine does.
func (n *node) review(now clock.Moment) {
	if now >= n.ways.Deadline() {
		n.ways.Review(now, &n.peers)
	}
}

// greeted gives the node the copies of a hello that names it, by the ways that bring them.
func (n *node) greeted(now clock.Moment, from wire.NodeID, reach *wire.Reach, came ...wire.Way) {
	p := n.peers.Get(from)
	for _, way := range came {
		n.ways.Hear(now, p, way)
		n.ways.OnHello(now, quick(), p, way, &wire.Hello{Reach: reach}, true)
	}
	n.review(now)
}

// wide returns the end of a hello that goes by every way, from a peer that hears them all.
func wide(number uint16) *wire.Reach {
	return &wire.Reach{Number: number, Copies: everyWay, Hears: everyWay}
}

func TestAWayWhoseCopyIsMissingIsLeftUntilAFrameComesByIt(t *testing.T) {
	n := newLinkedNode(2)
	n.greeted(start, 2, wide(1), wire.Multicast4, wire.Unicast)
	expect(t, "working while copies may still come", n.ways.Working(), everyWay)
	expect(t, "deadline", n.ways.Deadline(), start+longBeacon)

	n.review(start + longBeacon)
	expect(t, "working", n.ways.Working(), wire.Ways(wire.Multicast4, wire.Unicast))
	expect(t, "group way", n.ways.Group(), wire.Multicast4)
	expect(t, "members apart", n.ways.Apart(), 0)
	expect(t, "deadline afterwards", n.ways.Deadline(), clock.Never)

	n.ways.Hear(start+sec, n.peers.Get(2), wire.Broadcast)
	n.review(start + sec)
	expect(t, "group way after a broadcast", n.ways.Group(), wire.Broadcast)
	expect(t, "heard", n.ways.Heard(wire.Broadcast), start+sec)
}

func TestAProvenWayIsChosenBeforeOneThatHasMerelyNotFailed(t *testing.T) {
	n := newLinkedNode(2)
	n.greeted(start, 2, &wire.Reach{Hears: everyWay}, wire.Multicast6)
	expect(t, "broadcast is proven", n.ways.Proven(wire.Broadcast), false)
	expect(t, "group way", n.ways.Group(), wire.Multicast6)
}

func TestAWayThatTheLinkLacksIsNeverChosen(t *testing.T) {
	n := newLinkedNode(2)
	n.greeted(start, 2, wide(1), wire.Broadcast, wire.Unicast)
	n.ways.SetLink(Link{Groups: wire.Ways(wire.Multicast6)})
	n.review(start + sec)
	expect(t, "group way", n.ways.Group(), wire.Multicast6)
	expect(t, "broadcast works", n.ways.Working().Has(wire.Broadcast), false)
}

func TestAMemberThatOnlyUnicastReachesIsApartWhileTheOthersKeepTheWay(t *testing.T) {
	n := newLinkedNode(2, 3)
	n.greeted(start, 2, wide(1), wire.Unicast)
	n.greeted(start, 3, wide(1), wire.Broadcast, wire.Unicast)
	n.review(start + longBeacon)
	expect(t, "members apart", n.ways.Apart(), 1)
	for id, apart := range map[wire.NodeID]bool{2: true, 3: false} {
		p := n.peers.Get(id)
		expect(t, "apart", p.Apart(), apart)
		expect(t, "audible", p.Audible(), !apart)
		expect(t, "direct", p.Direct(), true)
	}
}

func TestTheGroupWayFollowsWhatThePeersSay(t *testing.T) {
	noBroadcast := &wire.Reach{Hears: everyWay &^ wire.Ways(wire.Broadcast)}
	content := &wire.Reach{Hears: everyWay}
	choosy := &wire.Reach{Hears: everyWay, Prefers: wire.Multicast6}
	for name, c := range map[string]struct {
		says  [3]*wire.Reach
		group wire.Way
		apart int
	}{
		"all are content":               {[3]*wire.Reach{content, content, content}, wire.Broadcast, 0},
		"most prefer another way":       {[3]*wire.Reach{content, choosy, choosy}, wire.Multicast6, 0},
		"one hears no broadcast":        {[3]*wire.Reach{content, content, noBroadcast}, wire.Multicast4, 0},
		"a plain peer knows no other":   {[3]*wire.Reach{nil, noBroadcast, noBroadcast}, wire.Broadcast, 2},
		"a plain peer outweighs tastes": {[3]*wire.Reach{nil, choosy, choosy}, wire.Broadcast, 0},
	} {
		n := newLinkedNode(2, 3, 4)
		for i, p := range n.peers.All() {
			n.greeted(start, p.ID(), c.says[i], GroupWays[:]...)
		}
		expect(t, name+": group way", n.ways.Group(), c.group)
		expect(t, name+": members apart", n.ways.Apart(), c.apart)
	}
}

func TestAStrangersMissingCopiesCountOnlyAgainstThatStranger(t *testing.T) {
	n := newLinkedNode()
	stranger := n.peers.Add(2)
	n.greeted(start, 2, wide(1), wire.Unicast)
	n.review(start + longBeacon)
	expect(t, "working", n.ways.Working(), everyWay)
	expect(t, "the stranger is apart", stranger.Apart(), true)
	expect(t, "members apart", n.ways.Apart(), 0)
}

func TestAMemberThatIsAlreadyApartCannotFailTheWayForTheRest(t *testing.T) {
	n := newLinkedNode(2, 3)
	n.greeted(start, 2, wide(1), wire.Unicast)
	n.greeted(start, 3, wide(1), wire.Broadcast)
	for number := range uint16(maxMisses) {
		n.greeted(start+sec, 2, wide(2+number), wire.Unicast)
	}
	n.review(start + 2*sec)
	expect(t, "broadcast is proven", n.ways.Proven(wire.Broadcast), true)
}

func TestTheCopiesOfOneHelloCountAsOneMiss(t *testing.T) {
	n := newLinkedNode(2)
	n.greeted(start, 2, wide(1), wire.Broadcast)
	n.greeted(start, 2, wide(2), wire.Multicast4, wire.Multicast6, wire.Unicast)
	n.review(start + sec)
	expect(t, "working", n.ways.Working(), everyWay)
}

func TestAUnicastCopyIsMissedOnlyByANodeThatTheHelloNames(t *testing.T) {
	for _, named := range []bool{false, true} {
		n := newLinkedNode(2)
		p := n.peers.Get(2)
		n.ways.OnHello(start, quick(), p, wire.Broadcast, &wire.Hello{Reach: wide(1)}, named)
		n.review(start + longBeacon)
		expect(t, "direct", p.Direct(), !named)
	}
}

func TestAnOvertakenHelloChangesNothingEvenAcrossTheWrap(t *testing.T) {
	n := newLinkedNode(2)
	p := n.peers.Get(2)
	take := func(number uint16) bool {
		return n.ways.OnHello(start, quick(), p, wire.Broadcast, &wire.Hello{Reach: wide(number)}, true)
	}
	expect(t, "the first is in order", take(math.MaxUint16), true)
	expect(t, "one past the wrap is in order", take(1), true)
	expect(t, "one from before the wrap is in order", take(math.MaxUint16), false)
	expect(t, "the number that stands", p.Says().Number, 1)
}

func TestAPeerThatSendsByAnUnknownWayIsInaudible(t *testing.T) {
	for _, way := range []wire.Way{wire.Unicast, wayCount, math.MaxUint8} {
		n := newLinkedNode(2)
		n.greeted(start, 2, &wire.Reach{Hears: math.MaxUint8, Sends: way}, wire.Broadcast)
		expect(t, "audible", n.peers.Get(2).Audible(), false)
	}
}

func TestOnlyUnicastEndsTheAvoidanceOfASilentHolder(t *testing.T) {
	n := newLinkedNode(2)
	p := n.peers.Get(2)
	n.peers.AvoidWhileSilent(2, start+sec)
	n.ways.Hear(start, p, wire.Broadcast)
	expect(t, "avoided after a broadcast", p.Avoided(start), true)
	n.ways.Hear(start, p, wire.Unicast)
	expect(t, "avoided after a unicast", p.Avoided(start), false)
}
