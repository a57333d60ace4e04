package announce

import (
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/inventory"
	"swapcast/wire"
)

func TestAReportOfManyRaggedSharesFitsAFrame(t *testing.T) {
	s := newScene()
	c := NewCatalog(seeded())
	r := NewReporter(seeded())
	for tag := range wire.Tag(60) {
		addShare(t, s, tag, 2000, true)
	}
	report := r.Report(s, &c)
	equal(t, "fits", fits(report), true)
	equal(t, "holdings", len(report.Holdings), 48)
}

func TestRemindersSlowDownAndTheWithdrawalIsSentTwice(t *testing.T) {
	s := newScene()
	c := NewCatalog(seeded())
	r := NewReporter(seeded())
	equal(t, "deadline while idle", r.Deadline(s, Air{}), clock.Never)
	addShare(t, s, 1, 2, true)
	r.Soon(s)
	// The first wait is the lag of 70 ms, and a small frame of 0.3 ms at a quarter of the air.
	for n := range 8 {
		r.Report(s, &c)
		wait := r.Deadline(s, Air{}) - s.Now
		equal(t, "wait", wait, min(71200*time.Microsecond<<n, 2*time.Second))
		s.Now += wait
	}
	s.Inventory.Stored(inventory.Chunk{Share: 1, Index: 1}, 4)
	r.OnNews()
	for range 2 {
		equal(t, "is due", r.Deadline(s, Air{}) < clock.Never, true)
		equal(t, "holdings", len(r.Report(s, &c).Holdings), 0)
	}
	equal(t, "deadline afterwards", r.Deadline(s, Air{}), clock.Never)
}

func TestAFirstHolderBringsAReportAtOnce(t *testing.T) {
	s := newScene()
	c := NewCatalog(seeded())
	r := NewReporter(seeded())
	addShare(t, s, 1, 2, true)
	r.Report(s, &c)
	s.Inventory.OnReport(s.Now, s.Inventory.AddPeer(2), &wire.Report{Holdings: []wire.Holding{{Share: 1, Runs: []uint32{2}}}})
	r.OnSupply(s)
	equal(t, "is prompt", r.Deadline(s, Air{LastFrame: s.Now}) < s.Now+time.Millisecond, true)
	r.Report(s, &c)
	r.OnSupply(s)
	equal(t, "is prompt again", r.Deadline(s, Air{LastFrame: s.Now}) < s.Now+time.Millisecond, false)
}
