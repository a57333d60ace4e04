package inventory

import (
	"testing"
	"time"

	"swapcast/wire"
)

const (
	soughtTag wire.Tag = 1
	sumsTag   wire.Tag = 2
)

// searching returns a node whose search has come to a step, and the sums that it has asked for.
func searching(t *testing.T, step uint8) (*Inventory, *Share) {
	inv := New()
	sought := file(soughtTag, 2, Set{{0, 1}})
	sought.Step = step
	add(t, &inv, sought)
	sums := file(sumsTag, 2, Set{{0, 1}})
	sums.SumsOf = sought.Listing.ID
	return &inv, add(t, &inv, sums)
}

func TestOnlySearchersAtTheSameStepAreAboutToAskForSums(t *testing.T) {
	const lifetime = time.Second
	search := func(step uint8) wire.Holding { return wire.Holding{Share: soughtTag, Step: step} }
	wish := wire.Holding{Share: sumsTag, Runs: []uint32{1, 1}}
	for name, c := range map[string]struct {
		step   uint8
		report *wire.Report
		age    time.Duration
		want   int
	}{
		"at the same step":      {2, report(search(2)), 0, 1},
		"behind":                {3, report(search(2)), 0, 0},
		"ahead":                 {2, report(search(3)), 0, 0},
		"has asked already":     {2, report(search(2), wish), 0, 0},
		"has fallen silent":     {2, report(search(2)), lifetime, 0},
		"before the joint step": {1, report(search(1)), 0, 0},
	} {
		inv, sums := searching(t, c.step)
		inv.OnReport(now, inv.AddPeer(7), c.report)
		equal(t, name, inv.AboutToAsk(now+c.age, sums, lifetime), c.want)
	}
}

func TestSumsComeOnlyFromACurrentHolderOfTheWholeShare(t *testing.T) {
	for name, c := range map[string]struct {
		hello    wire.Hello
		complete bool
		want     bool
	}{
		"a current holder":   {currentHello, true, true},
		"a released holder":  {releasedHello, true, false},
		"a holder of a part": {currentHello, false, false},
	} {
		inv, sums := searching(t, 2)
		p := inv.AddPeer(7)
		inv.OnHello(p, &c.hello)
		listed := listing(soughtTag)
		listed.Complete = c.complete
		inv.OnCatalog(now, p, whole(listed))
		equal(t, name, inv.Available(sums), c.want)
	}
}

func TestASearcherOffersNoSums(t *testing.T) {
	_, sums := searching(t, 2)
	equal(t, "runs on offer", len(sums.Offered()), 0)
}

func TestSumsGiveWayToAShareWithTheirTag(t *testing.T) {
	inv, _ := searching(t, 2)
	share := file(sumsTag, 2, nil)
	share.Listing.ID[len(share.Listing.ID)-1]++
	equal(t, "the share is taken for sums", add(t, inv, share).IsSums(), false)
	equal(t, "sums counted", inv.sums, 0)
}
