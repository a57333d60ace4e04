package announce

import (
	"testing"

	"swapcast/wire"
)

func TestThePeersThatLackAWayAreVisitedInTurn(t *testing.T) {
	g := newGroup()
	g.member(2, onlyUnicast)
	g.member(3, everyWay)
	g.member(4, everyGroupWay)
	for _, id := range []wire.NodeID{2, 4, 2, 4} {
		visit := g.Visit(g.Scene, 0)
		equalLists(t, "visited", receivers(visit), id)
		equalLists(t, "names", helloIn(visit[0]).Greets, id.Short())
		equal(t, "ways", helloIn(visit[0]).Reach.Copies, onlyUnicast)
		equal(t, "next visit", g.VisitDeadline(), g.Now+visitGap)
		g.Now = g.VisitDeadline()
	}
}

func TestNobodyIsVisitedWhereEveryWayWorks(t *testing.T) {
	g := newGroup()
	equal(t, "visits of a lone node", len(g.Visit(g.Scene, 0)), 0)
	g.member(2, everyWay)
	equal(t, "visits", len(g.Visit(g.Scene, 0)), 0)
}

func TestVisitsGoOnWhenPeersLeave(t *testing.T) {
	g := newGroup()
	g.member(2, onlyUnicast)
	leaver := g.member(3, onlyUnicast)
	g.Visit(g.Scene, 0)
	g.Peers.Remove(leaver)
	equalLists(t, "visited", receivers(g.Visit(g.Scene, 0)), 2)
}

func TestAVisitForWantOfUnicastIsReturnedOnceAndTheReturnIsNot(t *testing.T) {
	g := newGroup()
	p := g.member(2, everyWay)
	g.OnHello(g.Scene, p, wire.Unicast, &wire.Hello{Reach: &wire.Reach{Copies: onlyUnicast}})
	visit := g.Visit(g.Scene, 0)
	equalLists(t, "visited", receivers(visit), 2)
	// The peer's own return would look the same.
	g.OnHello(g.Scene, p, wire.Unicast, helloIn(visit[0]))
	equal(t, "further visits", len(g.Visit(g.Scene, 0)), 0)
}
