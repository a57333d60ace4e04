package inventory

import (
	"iter"
	"slices"
	"sort"

	"swapcast/wire"
)

// A Run is the chunks from From up to, but not including, To.
type Run struct{ From, To uint32 }

// A Set is a set of chunk numbers, as sorted runs that do not touch. Chunks
// mostly arrive in order, so its size does not grow with a share's.
type Set []Run

// Everything has every chunk that a share could have. It must not be changed.
var Everything = Set{{0, wire.MaxChunks}}

// search returns the index of the first run that ends after chunk i.
func (s Set) search(i uint32) int {
	return sort.Search(len(s), func(n int) bool { return s[n].To > i })
}

// Has reports whether chunk i is in the set.
func (s Set) Has(i uint32) bool {
	n := s.search(i)
	return n < len(s) && s[n].From <= i
}

// Count returns the number of chunks in the set.
func (s Set) Count() (n int) {
	for _, r := range s {
		n += int(r.To - r.From)
	}
	return n
}

// End returns the chunk after the set's last, or zero if the set is empty.
func (s Set) End() uint32 {
	if len(s) == 0 {
		return 0
	}
	return s[len(s)-1].To
}

// Extend adds a run that starts at or after the set's end. An empty run adds nothing.
func (s *Set) Extend(from, to uint32) {
	last := len(*s) - 1
	switch {
	case from >= to:
	case last >= 0 && (*s)[last].To == from:
		(*s)[last].To = to
	default:
		*s = append(*s, Run{from, to})
	}
}

// Add adds chunk i.
func (s *Set) Add(i uint32) {
	runs := *s
	n := runs.search(i)
	if n < len(runs) && runs[n].From <= i {
		return
	}
	joinsLeft := n > 0 && runs[n-1].To == i
	joinsRight := n < len(runs) && runs[n].From == i+1
	switch {
	case joinsLeft && joinsRight:
		runs[n-1].To = runs[n].To
		*s = slices.Delete(runs, n, n+1)
	case joinsLeft:
		runs[n-1].To++
	case joinsRight:
		runs[n].From--
	default:
		*s = slices.Insert(runs, n, Run{i, i + 1})
	}
}

// Without returns the set less the run from from up to to.
func (s Set) Without(from, to uint32) (rest Set) {
	for _, r := range s {
		rest.Extend(r.From, min(r.To, from))
		rest.Extend(max(r.From, to), r.To)
	}
	return rest
}

// Gaps returns the chunks of the run from from up to to that are not in the set.
func (s Set) Gaps(from, to uint32) (gaps Set) {
	for _, r := range s[s.search(from):] {
		gaps.Extend(from, min(r.From, to))
		from = r.To
	}
	gaps.Extend(from, to)
	return gaps
}

// Intersect returns the chunks that are in both sets.
func (s Set) Intersect(t Set) (both Set) {
	for r := range s.overlaps(t) {
		both = append(both, r)
	}
	return both
}

// Minus returns the chunks of s that are not in t. The result may share memory with s.
func (s Set) Minus(t Set) Set {
	if len(t) == 0 {
		return s
	}
	return s.Intersect(t.Gaps(0, wire.MaxChunks))
}

// Union returns the chunks that are in s or in t.
func (s Set) Union(t Set) Set { return Everything.Minus(Everything.Minus(s).Minus(t)) }

// Meets reports whether any chunk is in both sets.
func (s Set) Meets(t Set) bool {
	for range s.overlaps(t) {
		return true
	}
	return false
}

// Common yields, in order, the chunks that are in both sets.
func (s Set) Common(t Set) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for r := range s.overlaps(t) {
			for i := r.From; i < r.To; i++ {
				if !yield(i) {
					return
				}
			}
		}
	}
}

// All yields the set's chunks in order.
func (s Set) All() iter.Seq[uint32] { return s.Common(Everything) }

// overlaps yields, in order, the runs that are in both sets.
func (s Set) overlaps(t Set) iter.Seq[Run] {
	return func(yield func(Run) bool) {
		for a, b := s, t; len(a) > 0 && len(b) > 0; {
			both := Run{max(a[0].From, b[0].From), min(a[0].To, b[0].To)}
			if both.From < both.To && !yield(both) {
				return
			}
			if a[0].To < b[0].To {
				a = a[1:]
			} else {
				b = b[1:]
			}
		}
	}
}
