package coding

import (
	"iter"
	"math/bits"
)

// MaxReceivers is the most receivers that one choice of a mix can consider.
const MaxReceivers = 256

// wordBits is the number of receivers in each word of a set.
const wordBits = 64

// Receivers is a set of receivers, numbered from 0.
type Receivers [MaxReceivers / wordBits]uint64

// Add puts receiver i in the set.
func (r *Receivers) Add(i int) { r[i/wordBits] |= 1 << (i % wordBits) }

// Remove takes receiver i out of the set.
func (r *Receivers) Remove(i int) { r[i/wordBits] &^= 1 << (i % wordBits) }

// Has reports whether receiver i is in the set.
func (r Receivers) Has(i int) bool { return r[i/wordBits]&(1<<(i%wordBits)) != 0 }

// All yields the set's members in order.
func (r Receivers) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for w, word := range r {
			for word != 0 {
				if !yield(w*wordBits + bits.TrailingZeros64(word)) {
					return
				}
				word &= word - 1 // This clears the lowest bit that is set.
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

func (r Receivers) isEmpty() bool { return r == Receivers{} }

// intersection returns the receivers that are in both a and b.
func intersection(a, b Receivers) Receivers {
	for w := range a {
		a[w] &= b[w]
	}
	return a
}

// union returns the receivers that are in a or in b.
func union(a, b Receivers) Receivers {
	for w := range a {
		a[w] |= b[w]
	}
	return a
}

// difference returns the receivers that are in a but not in b.
func difference(a, b Receivers) Receivers {
	for w := range a {
		a[w] &^= b[w]
	}
	return a
}
