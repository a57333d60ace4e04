package engine

import "swapcast/wire"

// Until a node has a share's manifest it can keep nothing that it overhears, so
// it pulls a small one at once. In a crowd, which may all be doing the same, it
// first waits for a broadcast.
const (
	smallManifest = 32 // symbols
	crowd         = 40 // peers
)

// listeners estimates how many peers one broadcast for s would serve, this node
// among them: those that want s too, and those that could strip it from a mix
// and want something that this node could strip.
// It also returns how many of the others pull.
func (w *world) listeners(now moment, s *share, holder *peer) (n, pulling int) {
	n = 1
	for _, p := range w.peers.all {
		if p == holder || !w.wishing(now, p) {
			continue
		}
		h := p.holdings[s.tag]
		if h == nil || len(h.lack) == 0 {
			if w.Coding == CodeOff || !p.catalog[s.tag].Complete || !w.mixes(p, holder) {
				continue
			}
			h = p.wishes[0]
		}
		if n++; h.pulling {
			pulling++
		}
	}
	return n, pulling
}

func (w *world) mixes(p, holder *peer) bool {
	for _, h := range p.wishes {
		if s := w.shelf.byTag[h.tag]; s != nil && s.listing.Complete && holder.catalog[h.tag].Complete {
			return true
		}
	}
	return false
}

// remaining returns the symbols that s still needs, counting no further than a
// number beyond which it makes no difference to the choice of delivery.
func remaining(s *share) (symbols int, content bool) {
	for i := range s.lack.common(everything) {
		if p := s.begun[i]; p != nil && p.symbols > 0 {
			symbols += p.missing
		} else {
			symbols += max(int(s.symbolsOf(i)), 1)
		}
		if content = i >= s.free; symbols > 64*wire.MaxSymbols {
			break
		}
	}
	return symbols, content
}

// unicastPays reports whether all who want s would be served sooner one by one.
// Each receiver decides for itself and says so in its report, so that senders
// and receivers cannot disagree.
func (w *world) unicastPays(now moment, s *share, holder *peer, quiet bool, c costs) bool {
	if w.BroadcastOnly || c.unicast == 0 {
		return false
	}
	symbols, content := remaining(s)
	if !content && symbols <= smallManifest {
		return len(w.peers.all) < crowd || now-s.offered > 3*w.channel.lag()
	}
	byBroadcast := float64(c.broadcast) / (1 - min(w.channel.loss, 0.9))
	if quiet && s.live == nil && w.channel.held() {
		// Feedback and then repair would each wait for a beacon.
		byBroadcast += float64(2*w.channel.delay()) / float64(max(symbols, 1))
	}
	listeners, pulling := w.listeners(now, s, holder)
	if s.pulling {
		pulling++
	}
	// A divided audience pays for both ways, so a close call goes with the majority.
	margin := 1.1
	if 2*pulling > listeners {
		margin = 0.98
	}
	return float64(c.unicast)*float64(listeners)*margin < byBroadcast
}
