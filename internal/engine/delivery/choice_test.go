package delivery

import (
	"slices"
	"testing"
	"time"

	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
)

func TestAChunkIsPulledIfServingItsReceiversInTurnIsCheaper(t *testing.T) {
	const us = time.Microsecond
	all := inventory.Set{{From: 0, To: 16}}
	// A broadcast takes 1,000 µs. Two fellows want the share, and hold and pull the same.
	for name, c := range map[string]struct {
		unicast      time.Duration
		held, pulled uint32
		policy       Policy
		want         inventory.Set
	}{
		"three unicasts are cheaper":        {unicast: 300 * us, want: all},
		"three unicasts are dearer":         {unicast: 400 * us},
		"a close call, and others listen":   {unicast: 330 * us},
		"a close call, and others pull":     {unicast: 330 * us, pulled: 0xffff, want: all},
		"only this node lacks some":         {unicast: 400 * us, held: 0xf0, want: inventory.Set{{From: 4, To: 8}}},
		"unicast does not work":             {},
		"the user has ruled out the choice": {unicast: 100 * us, policy: Policy{BroadcastOnly: true}},
	} {
		s := newScene(c.unicast)
		share := wish(t, s, 0, 0)
		addFellow(t, s, 2, c.held, c.pulled)
		addFellow(t, s, 3, c.held, c.pulled)
		u := NewPuller(c.policy, seeded(1))
		u.holder = holder
		review := u.Advance(s, 0)
		if !slices.Equal(share.Pulled(), c.want) {
			t.Errorf("%s: pulls %v, want %v", name, share.Pulled(), c.want)
		}
		equal(t, name+": switched", len(review.Switched), len(c.want))
	}
}

func TestASmallManifestIsPulledAtOnceExceptInACrowd(t *testing.T) {
	for peers, atOnce := range map[int]bool{39: true, 40: false} {
		s := newScene(5 * ms)
		s.Timing = path.NewTiming(s.Channel.Figures(), path.Group{Peers: peers})
		var held inventory.Set
		change, err := s.Inventory.SetShare(inventory.Spec{Symbols: []uint8{32}, Held: held.Has, Free: 1, Want: 1})
		equal(t, "error", err, nil)
		u := NewPuller(Policy{}, seeded(1))
		u.Advance(s, 0)
		equal(t, "pulls at once", change.Share.Pulls(), atOnce)
		s.Now += 3*s.Timing.Lag() + 1
		u.Advance(s, 0)
		equal(t, "pulls after three lags", change.Share.Pulls(), true)
	}
}
