package inventory

import (
	"testing"
	"time"

	"swapcast/wire"
)

func TestTheFifthFailedReturnBringsABanThatDoubles(t *testing.T) {
	inv := New()
	p := inv.AddPeer(7)
	for range 4 {
		equal(t, "banned early", inv.JudgeReturn(now, p, false, time.Millisecond), false)
	}
	for _, ban := range []time.Duration{30 * time.Second, time.Minute} {
		equal(t, "banned", inv.JudgeReturn(now, p, false, time.Millisecond), true)
		equal(t, "ignored to the end", p.Ignored(now+ban-1), true)
		equal(t, "ignored afterwards", p.Ignored(now+ban), false)
	}
	equal(t, "distrust is news", inv.Distrust(p), true)
	equal(t, "distrust is news again", inv.Distrust(p), false)
	equal(t, "a liar is ignored a day later", p.Ignored(now+24*time.Hour), true)
}

func TestAPeerIsOwedWhileItHasGivenOverHalfOfWhatItTook(t *testing.T) {
	inv := New()
	add(t, &inv, file(1, 2, nil))
	p := inv.AddPeer(7)
	takes(&inv, p, term(1, 0))
	inv.Charge(7, 1)
	equal(t, "owed at one for one", inv.Owes(p), true)
	inv.Charge(7, 1)
	equal(t, "owed at one for two", inv.Owes(p), false)
}

func TestAPeerIsOwedForAShareThatItBroughtButNotForOneThatItAskedFor(t *testing.T) {
	inv := New()
	spec := file(1, 2, Everything)
	spec.Fetched = true
	complete := whole(add(t, &inv, spec).Listing())
	p := inv.AddPeer(7)
	inv.OnCatalog(now, p, complete)
	equal(t, "owed for bringing it", inv.Owes(p), true)
	inv.OnReport(now, p, report(wire.Holding{Share: 1, Runs: []uint32{0, 2}}))
	equal(t, "owed after asking for it", inv.Owes(p), false)
}
