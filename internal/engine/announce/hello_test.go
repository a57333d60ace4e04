package announce

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"swapcast/internal/engine/path"
	"swapcast/wire"
)

// askedBy has a peer ask this node by the given way.
func (g *group) askedBy(p *path.Peer, way wire.Way) {
	g.OnHello(g.Scene, p, way, &wire.Hello{Asks: []uint32{selfID.Short()}})
}

// introducedTo returns the introductions in the answer to a peer's ask.
func (g *group) introducedTo(t *testing.T, p *path.Peer) []wire.Introduction {
	t.Helper()
	g.hello()
	g.askedBy(p, wire.Unicast)
	for _, send := range g.hello().Copies {
		if send.To == p.ID() {
			equal(t, "the copy fits a frame", fits(send.Frame), true)
			return helloIn(send).Reach.Introductions
		}
	}
	t.Fatal("the peer gets no copy")
	return nil
}

func TestAHelloStatesTheNodesWaysAndSettings(t *testing.T) {
	g := newGroup()
	g.Greeter = NewGreeter(Self{ID: selfID, Barters: true, NoPulls: true}, seeded())
	g.member(2, wire.Ways(wire.Multicast6))
	g.stranger(7, 0)
	g.says(g.Peers.Get(7), wire.Reach{})
	first := g.hello().Hello.Reach
	equal(t, "barters", first.Barters, true)
	equal(t, "answers no pulls", first.NoPulls, true)
	equal(t, "hears", first.Hears, everyWay)
	equal(t, "sends", first.Sends, wire.Multicast6)
	equal(t, "netmask", first.Netmask, 24)
	equal(t, "the circle, which has no strangers", first.Circle, selfID.Short()+2)
	equal(t, "the next number", g.hello().Hello.Reach.Number, first.Number+1)
}

func TestAHelloTakesAllGroupWaysWhileAloneAndOtherwiseNowAndThen(t *testing.T) {
	g := newGroup()
	equal(t, "ways of a lone node", g.hello().Hello.Reach.Copies, everyGroupWay)
	g.member(2, everyWay)
	for n := 1; n <= 2*wideEvery; n++ {
		want := onlyBroadcast
		if n%wideEvery == 0 {
			want = everyGroupWay
		}
		greeting := g.hello()
		equal(t, "ways", greeting.Hello.Reach.Copies, want)
		equal(t, "copies by unicast", len(greeting.Copies), 0)
	}
}

func TestAPeerThatIsHeardOnlyByUnicastIsTriedByEveryGroupWay(t *testing.T) {
	g := newGroup()
	g.member(2, everyWay)
	p := g.stranger(3, onlyUnicast)
	g.OnHello(g.Scene, p, wire.Unicast, &wire.Hello{})
	equal(t, "ways", g.hello().Hello.Reach.Copies, everyGroupWay)
}

func TestAsksByUnicastAreFewAndAreWaitedFor(t *testing.T) {
	g := newGroup()
	for n := range wire.NodeID(2 * maxOpenAsks) {
		g.stranger(2+n, onlyUnicast)
	}
	equal(t, "copies", len(g.hello().Copies), maxOpenAsks)
	g.Now += directWait - 1
	equal(t, "copies during the wait", len(g.hello().Copies), 0)
	g.Now++
	equal(t, "copies after it", len(g.hello().Copies), maxOpenAsks)
}

func TestAnAskByUnicastIsAnsweredByACopyThatNamesOnlyTheAsker(t *testing.T) {
	g := newGroup()
	g.askedBy(g.member(2, everyWay), wire.Unicast)
	g.askedBy(g.member(3, everyWay), wire.Broadcast)
	greeting := g.hello()
	equal(t, "named by the group way", len(greeting.Hello.Greets), 2)
	equalLists(t, "copies", receivers(greeting.Copies), 2)
	personal := helloIn(greeting.Copies[0])
	equalLists(t, "named in the copy", personal.Greets, 2)
	equal(t, "number of the copy", personal.Reach.Number, greeting.Hello.Reach.Number)
	// The other asker must not count a unicast that it was never sent as missed.
	equal(t, "claims unicast", greeting.Hello.Reach.Copies.Has(wire.Unicast), false)
	equal(t, "askers", len(greeting.Askers), 2)
	for _, asker := range greeting.Askers {
		equal(t, "gets the catalog by unicast", asker.Direct, asker.ID == 2)
	}
}

func TestAPeerThatLeavesAnAskUnansweredIsAskedByUnicastForAWhile(t *testing.T) {
	g := newGroup()
	g.stranger(2, onlyBroadcast)
	began := g.Now
	for _, step := range []struct {
		after  time.Duration
		copies int
	}{{0, 0}, {insistAfter, 0}, {insistAfter + 1, 1}, {insistUntil - 1, 1}, {2 * insistUntil, 0}} {
		g.Now = began + step.after
		greeting := g.hello()
		equalLists(t, "asks", greeting.Hello.Asks, 2)
		equal(t, "copies after "+step.after.String(), len(greeting.Copies), step.copies)
	}
}

func TestNewsGoesByUnicastOnceToTheMembersThatAreApart(t *testing.T) {
	g := newGroup()
	g.member(2, everyWay)
	g.member(3, onlyUnicast)
	g.hello()
	equal(t, "copies without news", len(g.hello().Copies), 0)
	g.OnMeasured(g.Now)
	equalLists(t, "copies of a measurement", receivers(g.hello().Copies), 3)
	g.Ways.SetLink(path.Link{Groups: onlyBroadcast})
	g.review()
	equalLists(t, "copies of a change in the ways", receivers(g.hello().Copies), 3)
}

func TestAChangeInTheWaysIsToldSoonButNotAtOnce(t *testing.T) {
	g := newGroup()
	g.member(2, everyWay)
	g.hello()
	routine := g.Deadline()
	g.OnWays(g.Scene)
	equal(t, "next hello without a change", g.Deadline(), routine)
	g.Ways.SetLink(path.Link{Groups: onlyBroadcast})
	g.review()
	g.OnWays(g.Scene)
	equal(t, "next hello", g.Deadline(), g.Now+minNewsGap)
}

func TestADearGroupWayIsSparedAndItsNewsFollowsLater(t *testing.T) {
	g := newGroup()
	g.Channel.Adopt(wire.Channel{Broadcast: 25 * time.Millisecond}, g.Now)
	g.member(2, everyWay)
	g.hello()
	g.OnCatalogChanged(g.Scene, Page{})
	g.askedBy(g.Peers.Get(2), wire.Broadcast)
	greeting := g.hello()
	equal(t, "ways", greeting.Hello.Reach.Copies, onlyUnicast)
	equalLists(t, "copies", receivers(greeting.Copies), 2)
	equal(t, "next hello", g.Deadline(), g.Now+(1+minSharers)*scarceFrame)
	g.Now = g.Deadline()
	equal(t, "its ways", g.hello().Hello.Reach.Copies, onlyBroadcast)
}

func TestTheCopiesOfAHelloAreBoundedAndTheRestFollowSoon(t *testing.T) {
	const members = maxCopies + 5
	g := newGroup()
	for n := range wire.NodeID(members) {
		g.member(2+n, onlyUnicast)
	}
	told := map[wire.NodeID]bool{}
	for _, want := range []int{maxCopies, members - maxCopies} {
		copies := g.hello().Copies
		equal(t, "copies", len(copies), want)
		for _, send := range copies {
			told[send.To] = true
		}
		equal(t, "the next hello is soon", g.Deadline() < g.Now+time.Second, len(told) < members)
	}
	equal(t, "members told", len(told), members)
}

func TestAGreetingOfAnUnknownAddressNamesAndIntroducesNobody(t *testing.T) {
	g := newGroup()
	g.askedBy(g.member(2, everyWay), wire.Unicast)
	g.stranger(3, everyWay)
	hello := g.Plain(g.Scene, 0)
	equal(t, "nodes in it", len(hello.Asks)+len(hello.Greets)+len(hello.Reach.Introductions), 0)
	equal(t, "ways", hello.Reach.Copies, onlyUnicast)
}

func TestOnlyOtherMembersOnTheLinkAreIntroduced(t *testing.T) {
	g := newGroup()
	p := g.member(2, everyWay)
	g.member(3, everyWay)
	g.stranger(4, everyWay)
	g.memberOffLink(5)
	equalLists(t, "introductions", g.introducedTo(t, p), wire.Introduction{Node: 3, Addr: addrOf(3)})
	equal(t, "introductions by the group way", len(g.hello().Hello.Reach.Introductions), 0)
}

func TestNobodyIsIntroducedToAPeerThatMayNotOrNeedNotKnow(t *testing.T) {
	for name, add := range map[string]func(*group) *path.Peer{
		"a stranger": func(g *group) *path.Peer {
			p := g.stranger(2, everyWay)
			g.says(p, wire.Reach{Hears: everyWay})
			return p
		},
		"a plain member": func(g *group) *path.Peer {
			p := g.stranger(2, everyWay)
			g.Peers.Admit(p)
			return p
		},
		"a member off the link": func(g *group) *path.Peer { return g.memberOffLink(2) },
		"a member at an unproven address": func(g *group) *path.Peer {
			p := g.member(2, everyWay)
			p.Hear(g.Now+1, addrOf(9))
			return p
		},
		"a member with the same circle": func(g *group) *path.Peer {
			p := g.member(2, everyWay)
			g.says(p, wire.Reach{Hears: everyWay, Circle: selfID.Short() + 2 + 3})
			return p
		},
	} {
		g := newGroup()
		g.member(3, onlyUnicast)
		equal(t, name, len(g.introducedTo(t, add(g))), 0)
	}
}

func TestNobodyIsIntroducedWhileTheGroupWayReachesAll(t *testing.T) {
	g := newGroup()
	g.member(3, everyWay)
	equal(t, "introductions", len(g.introducedTo(t, g.member(2, everyWay))), 0)
}

func TestIntroductionsAreBoundedAndInTimeCoverALargeGroup(t *testing.T) {
	const others = 2 * wire.MaxIntroductions
	g := newGroup()
	g.Greeter = NewGreeter(Self{ID: selfID, Name: strings.Repeat("x", wire.MaxName)}, seeded())
	// IPv6 addresses make the longest introductions.
	g.Ways.SetLink(path.Link{Groups: everyGroupWay, Subnets: []netip.Prefix{netip.MustParsePrefix("fe80::1/64")}})
	for n := range byte(1 + others) {
		p := g.member(wire.NodeID(2+n), everyWay)
		p.Hear(g.Now+time.Minute, netip.AddrPortFrom(netip.AddrFrom16([16]byte{0: 0xfe, 1: 0x80, 15: 2 + n}), 7374))
		p.Prove()
	}
	g.says(g.Peers.Get(2), wire.Reach{Hears: onlyUnicast})
	introduced := map[uint32]bool{}
	for range 20 {
		list := g.introducedTo(t, g.Peers.Get(2))
		equal(t, "introductions", len(list), wire.MaxIntroductions)
		for _, in := range list {
			introduced[in.Node] = true
		}
	}
	equal(t, "members introduced", len(introduced), others)
}

func TestNewsAndCallsGoByUnicastWhereTheGroupWayIsDear(t *testing.T) {
	g := newGroup()
	g.Channel.Adopt(wire.Channel{Broadcast: 25 * time.Millisecond}, g.Now)
	g.member(2, everyWay)
	equalLists(t, "copies of the first news", receivers(g.hello().Copies), 2)
	g.Call(g.Scene, 2)
	equal(t, "ways of a call", g.hello().Hello.Reach.Copies, onlyUnicast)
}
