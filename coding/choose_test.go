package coding

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func receivers(members ...int) (r Receivers) {
	for _, i := range members {
		r.Add(i)
	}
	return r
}

func TestChooseFindsThePapersReturn(t *testing.T) {
	// Three groups each lack one file, and a fourth receiver holds nothing.
	candidates := []Candidate{
		{Wanted: receivers(0, 1), Held: receivers(2, 3, 200), Size: 6},
		{Wanted: receivers(2, 3), Held: receivers(0, 1, 200), Size: 6},
		{Wanted: receivers(200, 4), Held: receivers(0, 1, 2, 3), Size: 6},
	}
	weights := slices.Repeat([]float64{1}, MaxReceivers)
	mix, served := Choose(candidates, weights, 0, Receivers{}, 84)
	if want := receivers(0, 1, 2, 3, 200); !slices.Equal(mix, []int{0, 1, 2}) || served != want {
		t.Errorf("mix %v serves %v", mix, slices.Collect(served.All()))
	}
	if mix, _ := Choose(candidates, weights, 2, receivers(4), 84); len(mix) != 1 {
		t.Errorf("mix %v is of no use to the receiver that had to be kept", mix)
	}
}

func TestChooseServesExactlyThoseWhoCanDecode(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		members := rapid.SliceOfNDistinct(rapid.IntRange(0, MaxReceivers-1), 1, 12, rapid.ID).Draw(t, "members")
		candidates := make([]Candidate, rapid.IntRange(1, 10).Draw(t, "candidates"))
		weights, keep := make([]float64, MaxReceivers), Receivers{}
		for _, m := range members {
			weights[m] = float64(rapid.IntRange(1, 9).Draw(t, "weight"))
			if rapid.IntRange(0, 5).Draw(t, "keep") == 0 {
				keep.Add(m)
			}
			for i := range candidates {
				c := &candidates[i]
				c.Size = 6 + i%3
				rapid.SampledFrom([]*Receivers{&c.Held, &c.Held, &c.Wanted, {}}).Draw(t, "set").Add(m)
			}
		}
		room := rapid.IntRange(0, 40).Draw(t, "room")
		mix, served := Choose(candidates, weights, 0, keep, room)

		for _, m := range members {
			wanted, held := 0, 0
			for _, i := range mix {
				if candidates[i].Wanted.Has(m) {
					wanted++
				} else if candidates[i].Held.Has(m) {
					held++
				}
			}
			if can := wanted == 1 && held == len(mix)-1; can != served.Has(m) {
				t.Fatalf("receiver %d wants %d and holds %d of mix %v, but served is %v", m, wanted, held, mix, !can)
			}
			if keep.Has(m) && candidates[0].Wanted.Has(m) && !served.Has(m) {
				t.Fatalf("receiver %d was dropped", m)
			}
		}
		for _, i := range mix {
			room -= candidates[i].Size
		}
		if len(mix) > 1 && room < 0 {
			t.Fatalf("mix %v is %d bytes too long", mix, -room)
		}
		if served.Weight(weights) < candidates[0].Wanted.Weight(weights) {
			t.Fatalf("mix %v is worse than its seed alone", mix)
		}
	})
}
