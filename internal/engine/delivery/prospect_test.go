package delivery

import (
	"math"
	"testing"
	"time"

	"swapcast/wire"
)

func TestAProspectNamesWhatStandsInItsHoldersWay(t *testing.T) {
	for name, c := range map[string]struct {
		// A plain holder says nothing.
		says   *wire.Reach
		policy Policy
		silent bool
		want   Obstacle
	}{
		"nothing":                       {says: &audible, want: NoObstacle},
		"only pulls reach it":           {says: &inaudible, want: NoObstacle},
		"only its bursts arrive":        {says: &wire.Reach{Hears: audible.Hears, NoPulls: true}, want: NoObstacle},
		"it is plain":                   {want: HolderMayBarter},
		"it barters":                    {says: &wire.Reach{Hears: audible.Hears, Barters: true}, want: HolderBarters},
		"it answers no pulls":           {says: &wire.Reach{Hears: inaudible.Hears, NoPulls: true, Barters: true}, want: HolderNeedsGroup},
		"this node makes no pulls":      {says: &inaudible, policy: Policy{BroadcastOnly: true}, want: HolderNeedsGroup},
		"it is plain, and silent":       {silent: true, want: HolderSilent},
		"it barters, but is silent too": {says: &wire.Reach{Hears: audible.Hears, Barters: true}, silent: true, want: HolderSilent},
	} {
		s := newScene(goodPull)
		share := wish(t, s, 0, 0)
		p := s.Peers.Get(holder)
		p.Hear(s.Now, p.Addr())
		if c.says != nil {
			say(s, holder, *c.says)
		}
		if c.silent {
			s.Now += time.Minute
		}
		best, obstacle := Prospect(s, c.policy, share)
		equal(t, name+": holder", idOf(best), holder)
		equal(t, name+": obstacle", obstacle, c.want)
	}
}

func TestTheProspectIsTheHolderWithTheLeastObstacle(t *testing.T) {
	for _, speaker := range []wire.NodeID{holder, rival} {
		s := newScene(goodPull)
		share := wish(t, s, 0, 0)
		addHolder(s, rival)
		say(s, speaker, wire.Reach{Hears: audible.Hears, Barters: true})
		best, obstacle := Prospect(s, Policy{}, share)
		equal(t, "holder", idOf(best), speaker)
		equal(t, "obstacle", obstacle, HolderBarters)
	}
}

func TestAPeerThatHasNothingThatIsLackingIsNoProspect(t *testing.T) {
	s := newScene(goodPull)
	share := wish(t, s, 0xff, 0)
	s.Inventory.OnCatalog(s.Now, s.Inventory.Peer(holder), &wire.Catalog{To: math.MaxUint32})
	addFellow(t, s, rival, 0x0f, 0)
	best, _ := Prospect(s, Policy{}, share)
	equal(t, "holder", idOf(best), 0)
}
