package announce

import (
	"math/rand/v2"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/inventory"
	"swapcast/wire"
)

const (
	// pullingIntervals is how many usual intervals lie between the reports of a node
	// that only pulls. No sender is waiting for those.
	pullingIntervals = 4

	// When the air falls quiet, a report waits for the airtime of lateFrames, and for
	// storeTime so that the last chunk can be decoded. It comes at least minPromptGap
	// after the one before.
	lateFrames   = 2
	storeTime    = 3 * time.Millisecond
	minPromptGap = 10 * time.Millisecond

	// The wait between reports without news grows by idleGrowth each time. While a
	// peer could help, it grows only by suppliedGrowth, and so little in all that
	// remindersPerWish reports fall within a wish's lifetime.
	idleGrowth       = 2
	suppliedGrowth   = 1.2
	remindersPerWish = 3
)

// Air is what the rounds know of the bursts on the channel.
type Air struct {
	// Quiet is from when the channel carries no burst.
	Quiet clock.Moment
	// LastFrame is when the latest burst last had a frame.
	LastFrame clock.Moment
}

// A Reporter tells the group what this node holds and lacks.
type Reporter struct {
	rng *rand.Rand
	// last is when the latest report was made.
	last clock.Moment
	// number is that report's. It skips zero.
	number uint16
	// early is a moment by which a report is due, whatever the channel carries.
	early clock.Moment
	// news is set if something has changed since the last report.
	news bool
	// vital is set if the next report must not be lost, so that another follows it.
	vital bool
	// silence is the wait between reports without news.
	silence time.Duration
	// phase lies between 0 and 1, and keeps nodes from all speaking at once.
	phase float64
	// active is set while peers may be acting on this node's last report.
	active bool
	// supplied is set if, at the last report, a peer could help with a wish.
	supplied bool
}

// NewReporter returns a reporter that has nothing to say yet.
func NewReporter(rng *rand.Rand) Reporter { return Reporter{rng: rng, early: clock.Never} }

// OnNews notes that the last report is out of date.
func (r *Reporter) OnNews() { r.news = true }

// Soon asks for a report ahead of the interval, as senders are acting on a wrong picture.
func (r *Reporter) Soon(s Scene) {
	r.news = true
	r.vital = true
	r.early = min(r.early, s.Now+clock.Scale(rush(s), r.phase))
}

// OnSupply notes that a peer turns out to hold something that this node lacks. That
// is worth a report if this node has been waiting for it, as a listener to a stream always has.
func (r *Reporter) OnSupply(s Scene) {
	switch {
	case s.Inventory.HasStreams():
		r.OnNews()
	case !r.supplied:
		r.Soon(s)
	}
}

// rush returns the time in which every node with a wish can send an urgent report.
func rush(s Scene) time.Duration { return s.Timing.Spread(s.Timing.Wishing+1, rushShare) }

// Deadline returns when the next report is due.
func (r *Reporter) Deadline(s Scene, air Air) clock.Moment {
	if !r.active && !inPlay(s.Inventory) {
		return clock.Never
	}
	return max(min(r.early, r.due(s, air)), s.Channel.ReadyAt())
}

// inPlay reports whether this node wants anything, soon will, or has a part in a stream.
func inPlay(inv *inventory.Inventory) bool {
	return len(inv.Wishes()) > 0 || inv.HasSearches() || inv.HasStreams()
}

func (r *Reporter) due(s Scene, air Air) clock.Moment {
	// The interval varies by a quarter either way.
	interval := clock.Scale(s.Timing.ReportInterval(), 0.75+r.phase/2)
	switch {
	case !r.news:
		// A reminder does not wait for the end of a long burst.
		return r.last + max(r.silence, min(interval, air.Quiet-r.last))
	case s.Inventory.OnlyPulls():
		return r.last + pullingIntervals*interval
	case air.LastFrame < r.last-s.Timing.Lag():
		return r.last + interval
	}
	// When the air falls quiet, feedback is all that the senders are waiting for.
	afterBurst := air.Quiet + s.Timing.Airtime(lateFrames) + storeTime + clock.Scale(rush(s), r.phase)
	prompt := max(afterBurst, r.last+rush(s)+minPromptGap)
	return min(r.last+interval, prompt)
}

// Report returns the report that is due, or nil if there is nothing to say.
func (r *Reporter) Report(s Scene, catalog *Catalog) (report *wire.Report) {
	shares, supplied := chooseShares(s.Inventory, catalog, r.rng)
	if len(shares) > 0 || r.active {
		report = buildReport(s, catalog.Digest(), shares)
		r.number = max(r.number+1, 1)
		report.Number = r.number
	}
	// The last report, which withdraws all wishes, is repeated once. If it were lost,
	// the peers would go on serving them.
	r.active = len(shares) > 0 && inPlay(s.Inventory) || r.active && r.news
	r.supplied = supplied
	r.silence = r.nextSilence(s)
	r.last = s.Now
	r.news = false
	r.phase = r.rng.Float64()
	r.early = clock.Never
	if r.vital {
		r.early = s.Now + r.silence
		r.vital = false
	}
	return report
}

// nextSilence returns how long after this report a reminder follows, if there is no news.
func (r *Reporter) nextSilence(s Scene) time.Duration {
	longest := s.Timing.HelloInterval()
	grown := clock.Scale(r.silence, idleGrowth)
	if r.supplied {
		longest = s.Timing.WishLifetime() / remindersPerWish
		grown = clock.Scale(r.silence, suppliedGrowth)
	}
	shortest := min(s.Timing.Lag()+s.Timing.Spread(s.Timing.Wishing+1, reminderShare), longest)
	if r.news {
		return shortest
	}
	return clock.Clamp(grown, shortest, longest)
}
