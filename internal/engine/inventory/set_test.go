package inventory

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// setOf makes a set from a bit mask, which is the model, without the methods of Set.
func setOf(mask uint64) (s Set) {
	for i := range uint32(64) {
		switch {
		case mask>>i&1 == 0:
		case i > 0 && mask>>(i-1)&1 == 1:
			s[len(s)-1].To++
		default:
			s = append(s, Run{i, i + 1})
		}
	}
	return s
}

func TestSetsAgreeWithBitMasks(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		var a Set
		var inA uint64
		for range rng.IntN(80) {
			i := rng.Uint32N(40)
			a.Add(i)
			inA |= 1 << i
		}
		inB := rng.Uint64() & rng.Uint64()
		b := setOf(inB)
		from := rng.Uint32N(42)
		to := from + rng.Uint32N(20)
		within := uint64(1)<<to - uint64(1)<<from
		same(t, "added", a, setOf(inA))
		same(t, "without", a.Without(from, to), setOf(inA&^within))
		same(t, "gaps", a.Gaps(from, to), setOf(within&^inA))
		same(t, "intersection", a.Intersect(b), setOf(inA&inB))
		same(t, "difference", a.Minus(b), setOf(inA&^inB))
		equal(t, "meets", a.Meets(b), inA&inB != 0)
		var members []uint32
		var end uint32
		for i := range uint32(42) {
			equal(t, "has", a.Has(i), inA>>i&1 == 1)
			if inA>>i&1 == 1 {
				members = append(members, i)
				end = i + 1
			}
		}
		same(t, "members", slices.Collect(a.All()), members)
		equal(t, "count", a.Count(), len(members))
		equal(t, "end", a.End(), end)
	}
}
