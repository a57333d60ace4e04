package delivery

import (
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const (
	// Until a node has a share's manifest it can keep nothing that it overhears, so
	// it pulls one of up to smallManifest symbols at once. Among crowd or more peers,
	// which may all be doing the same, it first waits manifestLags for a broadcast.
	smallManifest = 32
	crowd         = 40
	manifestLags  = 3

	// Beyond manySymbols, the size of what is lacking makes no difference to the choice.
	manySymbols = 64 * wire.MaxSymbols
	// A broadcast on a quiet channel costs startBeacons of waiting, one for the
	// feedback and one for the repair.
	startBeacons = 2

	// Divided listeners pay for both ways, so a close call goes with the majority.
	// Unicast must be a tenth cheaper to be taken up, which is more than the noise in
	// a probe. Once most listeners pull, it may be slightly dearer.
	marginToBegin    = 1.1
	marginToContinue = 0.98
)

// A choice weighs the ways by which one share could come from one holder.
type choice struct {
	Scene
	policy Policy
	share  *inventory.Share
	holder *inventory.Peer
	// quiet is set if no burst is on the air.
	quiet bool
}

// pulled returns the chunks that should come by unicast at the given costs.
func (c choice) pulled(costs path.Costs) inventory.Set {
	if c.policy.BroadcastOnly || costs.Unicast == 0 {
		return nil
	}
	symbols, content := remaining(c.share)
	if !content && symbols <= smallManifest {
		waited := c.Now-c.share.AvailableAt() > manifestLags*c.Timing.Lag()
		return allIf(c.Timing.Peers < crowd || waited)
	}
	return allIf(c.unicastPays(costs, symbols, c.audience()))
}

func allIf(pull bool) inventory.Set {
	if pull {
		return inventory.Everything
	}
	return nil
}

// unicastPays reports whether an audience would be served sooner one by one, if
// this node lacks so many symbols.
func (c choice) unicastPays(costs path.Costs, symbols int, a audience) bool {
	byBroadcast := float64(costs.Broadcast) / (1 - min(c.Channel.Loss(), path.MaxLoss))
	if c.quiet && !c.share.Live() && c.Timing.Held() {
		byBroadcast += float64(startBeacons*c.Timing.Delay) / float64(max(symbols, 1))
	}
	margin := marginToBegin
	if 2*a.pulling > a.size {
		margin = marginToContinue
	}
	byUnicast := float64(costs.Unicast) * float64(a.size)
	return byUnicast*margin < byBroadcast
}

// remaining returns the symbols that a share still needs, up to about manySymbols,
// and whether any of them is content.
func remaining(s *inventory.Share) (symbols int, content bool) {
	for i := range s.Lack().All() {
		symbols += s.Missing(i)
		content = s.Content(i)
		if symbols > manySymbols {
			break
		}
	}
	return symbols, content
}

// An audience counts the nodes that one broadcast would serve, this node among
// them, and those of them that now pull.
type audience struct{ size, pulling int }

func (a *audience) add(pulls bool) {
	a.size++
	if pulls {
		a.pulling++
	}
}

// audience counts the nodes that want the share, and those that could strip it from
// a mix and want something that this node could strip.
func (c choice) audience() (a audience) {
	a.add(c.share.PullsAll())
	for p := range c.Inventory.Wishers(c.Now, c.Timing.WishLifetime()) {
		h := p.Holding(c.share.Tag())
		switch {
		case p == c.holder:
		case h != nil && len(h.Lack()) > 0:
			a.add(h.Pulls())
		case c.mixes(p):
			a.add(p.Wishes()[0].Pulls())
		}
	}
	return a
}

// mixes reports whether the holder could serve a peer and this node with one mix.
func (c choice) mixes(p *inventory.Peer) bool {
	if !c.policy.Mixing || !p.ListsComplete(c.share.Tag()) {
		return false
	}
	for _, h := range p.Wishes() {
		s := c.Inventory.Share(h.Tag())
		if s != nil && s.Complete() && c.holder.ListsComplete(h.Tag()) {
			return true
		}
	}
	return false
}

// Audience returns how many nodes one broadcast for a share would serve, if it came
// from the given holder. This node is one of them.
func Audience(s Scene, policy Policy, share *inventory.Share, holder *inventory.Peer) int {
	return choice{Scene: s, policy: policy, share: share, holder: holder}.audience().size
}
