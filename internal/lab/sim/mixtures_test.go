package sim

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/lab/medium"
	"swapcast/internal/lab/workload"
)

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// mixture draws an access point with any of the habits that real ones have.
func mixture(rng *rand.Rand) medium.Profile {
	p := medium.Profile{
		Broadcast: oneOf(rng, 1., 6, 6, 12, 24, 24),
		Unicast:   oneOf(rng, 40., 100, 100, 400),
		Loss:      0.1 * rng.Float64(),
		Common:    oneOf(rng, 0, 0, 0.03),
		DTIM:      oneOf(rng, 0, 0, 102400*time.Microsecond, 204800*time.Microsecond),
		Limit:     oneOf(rng, 0., 0, 0, 0, 0, 100, 500),
		Convert:   rng.IntN(8) == 0,
	}
	p.Drop = oneOf(rng, 0, 0, 0, 0, medium.Of(medium.Broadcast), medium.Of(medium.Multicast, medium.MDNS),
		medium.Profiles["office"].Drop, medium.Profiles["closed"].Drop)
	if p.DTIM > 0 {
		p.Release = oneOf(rng, 0, 0, 0, 8, 32)
	}
	return p
}

// mixedTransfer draws a network and a workload whose floor is about ten seconds.
func mixedTransfer(t *testing.T, seed uint64, c engine.Config) (tr *Transfer, name string) {
	t.Helper()
	rng := rand.New(rand.NewPCG(seed, 11))
	o := Options{Profile: mixture(rng), Seed: seed, IPv6: rng.IntN(2) == 0, Delay: 100 * time.Microsecond}
	shape := oneOf(rng, "fanout:1", "fanout:3", "fanout:8", "fanout:16", "swap:2x2", "swap:4x2", "gather:5")
	if shape[0] == 'f' {
		// The floor takes the source to be among those on the cable.
		o.Profile.Cabled = oneOf(rng, 0, 0, 0, 1)
	}
	work, err := workload.Parse(shape, mib, seed)
	if err != nil {
		t.Fatal(err)
	}
	work.Size = int(mib * 10 / work.Floor(o.Profile).Seconds())
	o.NamePeers = o.Profile.Drop.Has(medium.MDNS) && o.Profile.Drop.Has(medium.Broadcast)
	return NewTransfer(o, work, c), fmt.Sprintf("seed %d, %s on %+v", seed, shape, o.Profile)
}

func TestRandomMixturesOfNetworksComeCloseToTheFloor(t *testing.T) {
	mixtures := 100
	if testing.Short() {
		mixtures = 10
	}
	var ratios []float64
	for seed := range uint64(mixtures) {
		tr, name := mixedTransfer(t, seed, defaults)
		ratio := overFloor(t, tr)
		if ratio > 1.4 {
			t.Logf("%s: %.2f times the floor", name, ratio)
		}
		ratios = append(ratios, ratio)
	}
	slices.Sort(ratios)
	middle := ratios[len(ratios)/2]
	nearlyWorst := ratios[len(ratios)*98/100]
	t.Logf("the median is %.2f times the floor, the next to worst %.2f, and the worst %.2f", middle, nearlyWorst, slices.Max(ratios))
	if middle > 1.15 || nearlyWorst > 1.5 || slices.Max(ratios) > 2 {
		t.Error("want at most 1.15, 1.5 and 2")
	}
}
