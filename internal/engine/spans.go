package engine

import (
	"iter"
	"slices"
	"sort"

	"swapcast/wire"
)

// span is the chunks from from up to, but not including, to.
type span struct{ from, to uint32 }

// spans is a set of chunks as sorted runs that do not touch. Chunks mostly
// arrive in order, so its size does not grow with a share's.
type spans []span

var everything = spans{{0, wire.MaxChunks}}

// search returns the index of the first run that ends after chunk i.
func (s spans) search(i uint32) int {
	return sort.Search(len(s), func(n int) bool { return s[n].to > i })
}

func (s spans) has(i uint32) bool {
	n := s.search(i)
	return n < len(s) && s[n].from <= i
}

func (s spans) count() (n int) {
	for _, r := range s {
		n += int(r.to - r.from)
	}
	return n
}

// end returns the chunk after the set's last, or 0.
func (s spans) end() uint32 {
	if len(s) == 0 {
		return 0
	}
	return s[len(s)-1].to
}

// extend adds a run that starts at or after the set's end.
func (s *spans) extend(from, to uint32) {
	switch n := len(*s); {
	case from >= to:
	case n > 0 && (*s)[n-1].to == from:
		(*s)[n-1].to = to
	default:
		*s = append(*s, span{from, to})
	}
}

func (s *spans) add(i uint32) {
	runs, n := *s, s.search(i)
	if n < len(runs) && runs[n].from <= i {
		return
	}
	joinsLeft, joinsRight := n > 0 && runs[n-1].to == i, n < len(runs) && runs[n].from == i+1
	switch {
	case joinsLeft && joinsRight:
		runs[n-1].to = runs[n].to
		*s = slices.Delete(runs, n, n+1)
	case joinsLeft:
		runs[n-1].to++
	case joinsRight:
		runs[n].from--
	default:
		*s = slices.Insert(runs, n, span{i, i + 1})
	}
}

// without returns the set less the chunks from from up to to.
func (s spans) without(from, to uint32) (rest spans) {
	for _, r := range s {
		rest.extend(r.from, min(r.to, from))
		rest.extend(max(r.from, to), r.to)
	}
	return rest
}

// gaps returns the chunks from from up to to that are not in the set.
func (s spans) gaps(from, to uint32) (gaps spans) {
	for _, r := range s[s.search(from):] {
		gaps.extend(from, min(r.from, to))
		from = r.to
	}
	gaps.extend(from, to)
	return gaps
}

// common yields, in order, the chunks that are in both sets.
func (s spans) common(t spans) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for a, b := s, t; len(a) > 0 && len(b) > 0; {
			for i := max(a[0].from, b[0].from); i < min(a[0].to, b[0].to); i++ {
				if !yield(i) {
					return
				}
			}
			if a[0].to < b[0].to {
				a = a[1:]
			} else {
				b = b[1:]
			}
		}
	}
}

func (s spans) meets(t spans) bool {
	for range s.common(t) {
		return true
	}
	return false
}
