package strategy

import (
	"iter"
	"slices"
)

// candidates yields profiles without negative rates that are likely to be
// equilibria, for Solve to check. Those that spread the work widest come first.
func (g *Game) candidates(alpha float64) iter.Seq[profile] {
	return func(yield func(profile) bool) {
		responders := make([]pool, len(g.files))
		for file := range responders {
			responders[file] = g.holders(file).playable()
		}

		// With two files, the paper's γ follows from the playable λ.
		if len(g.files) == 2 {
			lambda := ratesOf(responders)
			if !yield(profile{gamma: g.twoFileGamma(lambda, alpha), lambda: lambda}) {
				return
			}
		}

		// With more files, one group does all the offering. If the others would
		// rather offer than wait for it, it can also be the one to answer them,
		// which makes their offers no quicker than its own.
		offerPools := g.offerPools()
		for _, answersToo := range []bool{false, true} {
			for _, offerers := range offerPools {
				pools := responders
				if answersToo {
					pools = g.answeredBy(offerers, responders)
				}
				if !g.deters(offerers, pools) {
					continue
				}
				if !yield(profileOf(offerers, pools)) {
					return
				}
			}
		}

		// That suffices unless the least patient node is alone in its group. A
		// lone offerer, though, goes at once, and nobody gains by joining it.
		loneOfferer := g.everyone().leastPatient(1)
		if !yield(profileOf(loneOfferer, responders)) {
			return
		}

		// A lone responder goes at once too, which leaves nothing to rounding.
		for file, holders := range responders {
			responders[file] = holders.leastPatient(1)
		}
		yield(profileOf(loneOfferer, responders))
	}
}

// profileOf returns the profile in which one pool makes all the offers, and each
// file has its own pool of responders.
func profileOf(offerers pool, responders []pool) profile {
	return profile{gamma: offerers.rates(), lambda: ratesOf(responders)}
}

// offerPools returns the playable pools within each group, the largest first.
func (g *Game) offerPools() []pool {
	var pools []pool
	for file := range g.files {
		group := g.group(file).playable()
		for size := 2; size <= len(group.nodes); size++ {
			pools = append(pools, group.leastPatient(size))
		}
	}
	slices.SortStableFunc(pools, func(a, b pool) int { return len(b.nodes) - len(a.nodes) })
	return pools
}

// answeredBy makes the offerers respond too, with each file for which that is
// both slower than the usual pool and quick enough for every holder.
func (g *Game) answeredBy(offerers pool, responders []pool) []pool {
	pools := slices.Clone(responders)
	asked := g.needs[offerers.nodes[0]]
	rate := offerers.totalRate()
	for file, usual := range responders {
		if file == asked {
			continue
		}
		slower := rate < usual.totalRate()
		quickEnough := rate >= usual.r[0]
		if slower && quickEnough {
			pools[file] = offerers
		}
	}
	return pools
}

// deters reports whether every other group is content to leave the offers to
// these nodes. It is a quick test of what Regret would find.
func (g *Game) deters(offerers pool, responders []pool) bool {
	meanResponse := make([]float64, len(responders))
	for file, p := range responders {
		meanResponse[file] = 1 / p.totalRate()
	}
	asked := g.needs[offerers.nodes[0]]
	meanOffer := 1 / offerers.totalRate()
	for n, r := range g.r {
		if g.needs[n] == asked {
			continue
		}
		// Costs are in units of the node's own g. If it offers at once, it sends
		// and then waits for a response. If it waits for an offer, it then either
		// responds at once or waits for another node to.
		costOfOffering := 1 + r*meanResponse[g.needs[n]]
		costOfWaiting := r*meanOffer + min(1, r*meanResponse[asked])
		if costOfOffering < costOfWaiting*(1-roundingError) {
			return false
		}
	}
	return true
}
