package delivery

import (
	"time"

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

	// Unicast is tried on the mere hope that it pays only if at least worthTrying symbols
	// are lacking, of which a try takes a small part.
	worthTrying = 8 * wire.MaxSymbols

	// Divided receivers pay for both ways, so a close call goes with the majority.
	// Unicast must be a tenth cheaper to be taken up, which is more than the noise in
	// a probe. Once most receivers pull, it may be slightly dearer.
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

// Costs has the time in which each way delivers one frame to this node.
type costs struct{ group, unicast time.Duration }

// pulled returns the chunks that should come by unicast. Those are the ones that no
// audible peer holds, and the ones for which that is cheaper.
func (c choice) pulled() inventory.Set {
	sender, unheard := c.senders()
	switch {
	case sender == nil, len(unheard) > 0 && c.share.Live():
		return inventory.Everything
	case len(unheard) > 0:
		return c.cheaper(sender).Union(unheard)
	}
	return c.cheaper(sender)
}

// senders returns the audible holder whose bursts cost least, or nil, and the lacking
// chunks that only inaudible peers hold.
func (c choice) senders() (best *path.Peer, unheard inventory.Set) {
	var audible []*inventory.Peer
	for _, p := range c.Inventory.Peers() {
		if !c.share.Lack().Meets(p.Held(c.share)) || p.Ignored(c.Now) {
			continue
		}
		way := c.Peers.Get(p.ID())
		if !way.Audible() {
			unheard = unheard.Union(c.share.Lack().Intersect(p.Held(c.share)))
			continue
		}
		audible = append(audible, p)
		if best == nil || c.Channel.GroupCostFrom(way) < c.Channel.GroupCostFrom(best) {
			best = way
		}
	}
	for n := 0; n < len(audible) && len(unheard) > 0; n++ {
		unheard = unheard.Minus(audible[n].Held(c.share))
	}
	return best, unheard
}

// cheaper returns the chunks that cost less by unicast than in the given sender's bursts.
// Those are a small manifest, or else the chunks with so few receivers that unicastPays.
func (c choice) cheaper(sender *path.Peer) inventory.Set {
	if !c.Channel.Measured() && !c.Channel.Dear(sender.Says().Sends, c.Timing.Members) {
		// Nothing speaks against the group way, and pulls would spoil the measurement.
		return nil
	}
	symbols, content := remaining(c.share)
	if !content && symbols <= smallManifest && !c.Inventory.SearchesJointly(c.share) {
		waited := c.Now-c.share.AvailableAt() > manifestLags*c.Timing.Lag()
		return allIf(c.Timing.Peers < crowd || waited)
	}
	hopeful := symbols >= worthTrying && !c.share.Live()
	costs := costs{
		group:   c.Channel.GroupCostFrom(sender),
		unicast: c.Channel.PullCost(c.Now, c.Timing, c.Peers.Get(c.holder.ID()), hopeful),
	}
	pays := func(count headcount) bool { return c.unicastPays(costs, symbols, count) }
	group := c.receivers()
	if pays(group.headcount()) {
		// No single chunk has a larger headcount.
		return inventory.Everything
	}
	if c.share.Live() {
		// A stream's listeners are all at its live edge, and want the same chunks.
		return nil
	}
	var pulled inventory.Set
	for run, count := range group.headcounts() {
		if pays(count) {
			pulled.Extend(run.From, run.To)
		}
	}
	return pulled.Intersect(c.movable())
}

func allIf(pull bool) inventory.Set {
	if pull {
		return inventory.Everything
	}
	return nil
}

// movable returns the lacking chunks that the holder could send by unicast while
// others come by broadcast. One that broadcast has begun is left to it, since its
// repair shares frames with the other receivers' repairs.
func (c choice) movable() inventory.Set {
	chunks := c.share.Lack().Intersect(c.holder.Held(c.share))
	for _, i := range c.share.Begun() {
		if c.share.Awaited().Has(i) {
			chunks = chunks.Without(i, i+1)
		}
	}
	return chunks
}

// unicastPays reports whether it takes less air to serve so many receivers one by one
// than with a broadcast, if this node lacks so many symbols.
func (c choice) unicastPays(costs costs, symbols int, count headcount) bool {
	byBroadcast := float64(costs.group)
	if c.quiet && !c.share.Live() && c.Timing.Buffered() {
		byBroadcast += float64(startBeacons*c.Timing.Delay) / float64(max(symbols, 1))
	}
	margin := marginToBegin
	if 2*count.pulling > count.size {
		margin = marginToContinue
	}
	byUnicast := float64(costs.unicast) * float64(count.size)
	return byUnicast*margin < byBroadcast
}

// remaining returns the symbols that a share still needs, up to about manySymbols,
// and whether any of them is content. Content comes last, so the last chunk tells.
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
