package coding

// Candidate is a chunk that could go into a mix. A receiver in neither set
// cannot strip the chunk and has no use for it.
type Candidate struct {
	Wanted, Held Receivers
	Size         int // Naming the chunk takes so many bytes in a frame.
}

// Choose grows a mix from candidates[seed], and returns its members with the
// receivers that it serves: those that want one member and hold all the others.
//
// Finding the best mix is as hard as finding a largest clique, so Choose adds
// the candidate that gains the most weight for as long as one gains any. It
// drops no served receiver that is in keep, and the sizes stay within room.
func Choose(candidates []Candidate, weights []float64, seed int, keep Receivers, room int) (mix []int, served Receivers) {
	mix = []int{seed}
	served = candidates[seed].Wanted
	holdAll := candidates[seed].Held // These receivers hold every member so far.
	room -= candidates[seed].Size
	for {
		best := -1
		bestGain := 0.0
		for i := range candidates {
			c := &candidates[i]
			won := intersection(holdAll, c.Wanted)
			lost := difference(served, c.Held)
			if c.Size > room || won.isEmpty() || !intersection(lost, keep).isEmpty() {
				continue
			}
			gain := won.Weight(weights) - lost.Weight(weights)
			if gain > bestGain {
				best = i
				bestGain = gain
			}
		}
		if best < 0 {
			return mix, served
		}
		c := &candidates[best]
		stillServed := intersection(served, c.Held)
		won := intersection(holdAll, c.Wanted)
		served = union(stillServed, won)
		holdAll = intersection(holdAll, c.Held)
		mix = append(mix, best)
		room -= c.Size
	}
}
