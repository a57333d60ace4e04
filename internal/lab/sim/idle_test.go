package sim

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/lab/medium"
	"swapcast/wire"
)

func TestAnIdleGroupKeepsToItsBudgetOnEveryNetwork(t *testing.T) {
	for _, nodes := range []int{2, 7, 30} {
		for _, profile := range []string{"ap", "campus", "office", "closed", "trickle", "policed"} {
			t.Run(fmt.Sprintf("%s, %d nodes", profile, nodes), func(t *testing.T) { checkIdle(t, profile, nodes, 0, 0) })
		}
		for _, odd := range slices.Compact([]int{1, nodes / 2, nodes - 1}) {
			t.Run(fmt.Sprintf("%d of %d nodes are unheard", odd, nodes), func(t *testing.T) { checkIdle(t, "ap", nodes, odd, 0) })
			t.Run(fmt.Sprintf("%d of %d nodes are deaf", odd, nodes), func(t *testing.T) { checkIdle(t, "ap", nodes, 0, odd) })
		}
	}
}

// checkIdle counts the frames of an idle group. The group frames of so many unheard hosts are
// dropped, and so many deaf hosts receive none.
func checkIdle(t *testing.T, profile string, nodes, unheard, deaf int) {
	const seconds = 600
	var byGroup, left int
	byNode := make([]int, nodes)
	count := func(from *Node, to int, _ wire.Frame) bool {
		byNode[from.Index]++
		if to != medium.Everyone {
			return true
		}
		byGroup++
		return from.Index >= unheard
	}
	o := on(profile, 1)
	o.IPv6 = true
	n := started(o, nodes, func(node *Node) engine.Config {
		node.net.Tap = count
		if node.Index < deaf {
			node.net.Medium.SetLoss(node.Index, 1)
		}
		// The second address has no host.
		node.Names = []int{0, nodes}
		return defaults
	})
	n.Run(time.Minute)
	byGroup = 0
	clear(byNode)
	for _, node := range n.Nodes {
		node.OnEvent = func(e engine.Event) {
			if e.Kind == engine.PeerLeft {
				left++
			}
		}
	}
	n.Run(seconds * time.Second)
	t.Logf("%.1f group frames a second, and %.1f frames from the busiest node", float64(byGroup)/seconds, float64(slices.Max(byNode))/seconds)
	if byGroup > 5*seconds || slices.Max(byNode) > 2*seconds || left > 0 {
		t.Errorf("want at most 5 and 2, and that nobody is forgotten, as %d were", left)
	}
}
