package inventory

import (
	"testing"
	"time"

	"swapcast/wire"
)

func TestTheCountsOfWishersAndPullersFollowTheReports(t *testing.T) {
	inv := New()
	p := inv.AddPeer(7)
	listens := wire.Holding{Share: 5, Runs: []uint32{1, 3}}
	pulls := wire.Holding{Share: 5, Runs: []uint32{1, 3}, Pulling: true}
	for _, step := range []struct {
		why              string
		said             wire.Holding
		newWish          bool
		wishing, pullers int
	}{
		{"it begins by pulling", pulls, true, 1, 1},
		{"it turns to broadcast", listens, true, 1, 0},
		{"it repeats itself", listens, false, 1, 0},
		{"it turns back", pulls, false, 1, 1},
		{"it has finished", wire.Holding{Share: 5, Runs: []uint32{4}}, false, 0, 0},
	} {
		equal(t, step.why+": new wish", inv.OnReport(now, p, report(step.said)), step.newWish)
		equal(t, step.why+": wishing", inv.Wishing(), step.wishing)
		equal(t, step.why+": pullers", inv.Pullers(), step.pullers)
		equal(t, step.why+": lacking", p.Lacking(), 3*step.wishing)
	}
	equal(t, "by mark", inv.PeerByMark(p.ID().Mark()), p)
	inv.RemovePeer(p)
	equal(t, "by mark once gone", inv.PeerByMark(p.ID().Mark()), nil)
}

func TestAListenerThatGainsNothingGoesFirstForHalfThePatience(t *testing.T) {
	const patience = 2 * time.Second
	inv := New()
	p := inv.AddPeer(7)
	inv.OnReport(now, p, report(wire.Holding{Share: 5, Runs: []uint32{0, 3}}))
	inv.WatchForStarvation(now+patience, p, patience)
	equal(t, "starved early", p.Starved(now+patience), false)
	later := now + 2*patience
	inv.WatchForStarvation(later, p, patience)
	equal(t, "starved", p.Starved(later), true)
	equal(t, "any starved afterwards", inv.AnyStarved(later+time.Second), false)
}

func TestNodesThatWantTheSameSharesHaveTheSameGroup(t *testing.T) {
	inv := New()
	a := add(t, &inv, file(3, 2, nil))
	b := add(t, &inv, file(4, 2, nil))
	p := inv.AddPeer(7)
	inv.OnReport(now, p, report(b.Describe(100), a.Describe(100)))
	equal(t, "this node's group", inv.Group(), 7)
	equal(t, "the peer's group", p.Group(), 7)
	inv.SetPulled(a, Everything)
	equal(t, "only pulls with one of two", inv.OnlyPulls(), false)
	inv.SetPulled(b, Everything)
	equal(t, "only pulls with both", inv.OnlyPulls(), true)
}
