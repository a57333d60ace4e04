package coding

import (
	"iter"
	"math/bits"
)

// MaxReceivers is the size of the audience that one choice can consider.
const MaxReceivers = 256

// Receivers is a set of receivers, numbered from 0.
type Receivers [MaxReceivers / 64]uint64

// Add puts receiver i in the set.
func (r *Receivers) Add(i int) { r[i/64] |= 1 << (i % 64) }

// Remove takes receiver i out of the set.
func (r *Receivers) Remove(i int) { r[i/64] &^= 1 << (i % 64) }

// Has reports whether receiver i is in the set.
func (r Receivers) Has(i int) bool { return r[i/64]&(1<<(i%64)) != 0 }

// All yields the set's members in order.
func (r Receivers) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for w, word := range r {
			for ; word != 0; word &= word - 1 {
				if !yield(w*64 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// Weight returns the sum of the members' weights.
func (r Receivers) Weight(weights []float64) (sum float64) {
	for i := range r.All() {
		sum += weights[i]
	}
	return sum
}

// Candidate is a chunk that could go into a mix. A receiver in neither set
// cannot strip the chunk and has no use for it.
type Candidate struct {
	Wanted, Held Receivers
	Size         int // of its name in a frame
}

// Choose grows a mix from candidates[seed], and returns its members with the
// receivers that it serves: those that want one member and hold all the others.
//
// Finding the best mix is as hard as finding a largest clique, so Choose adds
// the candidate that gains the most weight for as long as one gains any. It
// drops no served receiver that is in keep, and the sizes stay within room.
func Choose(candidates []Candidate, weights []float64, seed int, keep Receivers, room int) (mix []int, served Receivers) {
	mix, served = []int{seed}, candidates[seed].Wanted
	unserved := candidates[seed].Held // hold the whole mix so far
	room -= candidates[seed].Size
	for {
		best, bestGain := -1, 0.0
		for i := range candidates {
			c := &candidates[i]
			won, lost := and(unserved, c.Wanted), andNot(served, c.Held)
			if c.Size > room || won == (Receivers{}) || and(lost, keep) != (Receivers{}) {
				continue
			}
			if gain := won.Weight(weights) - lost.Weight(weights); gain > bestGain {
				best, bestGain = i, gain
			}
		}
		if best < 0 {
			return mix, served
		}
		c := &candidates[best]
		for w := range served {
			served[w] = served[w]&c.Held[w] | unserved[w]&c.Wanted[w]
		}
		mix, unserved, room = append(mix, best), and(unserved, c.Held), room-c.Size
	}
}

func and(a, b Receivers) Receivers {
	for w := range a {
		a[w] &= b[w]
	}
	return a
}

func andNot(a, b Receivers) Receivers {
	for w := range a {
		a[w] &^= b[w]
	}
	return a
}
