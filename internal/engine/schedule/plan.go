package schedule

import (
	"cmp"
	"math"
	"slices"

	"swapcast/coding"
	"swapcast/wire"
)

const (
	// maxPasses bounds the work of planning a burst of many small repairs.
	maxPasses = 512
	// maxPassFrames is the most that a plan frame can state of one pass.
	maxPassFrames = math.MaxUint8
	// seedBudget is divided by the number of members to give the seeds that are
	// tried for each pass, since a try costs in proportion to the members.
	seedBudget = 128

	// A burst has room to spare if it is over spareFactor times as long as any member
	// needs. Then spareDeviations of the loss are sent in advance, since they are
	// cheaper than another round of feedback.
	spareFactor     = 2
	spareDeviations = 2
	// For an urgent chunk a second repair would come too late, so it always gets
	// urgentDeviations. A short one also needs cover against a single run of
	// losses, which is urgentRunCover symbols times the loss.
	urgentDeviations = 4
	urgentRunCover   = 20
)

// A Pass is a run of frames of one mix.
type Pass struct {
	// Mix has the terms of the first frame.
	Mix    []wire.Term
	Frames int
	// Served has the peers to which the pass brings content.
	Served []wire.NodeID
}

// Plan returns the passes of a burst of at most so many frames. The partner is the
// peer that the burst is owed to, or zero. The plan looks only one full burst ahead
// in each wish, however many frames are allowed.
//
// Trades, gifts and repairs are all the same problem. Each pass takes the mix that
// serves the most.
func (d Demand) Plan(stage wire.Stage, partner wire.NodeID, frames int) (passes []Pass) {
	pl := d.newPlanner(stage, partner)
	pl.spare = pl.greatestNeed() < float64(frames)/spareFactor
	for frames > 0 && len(passes) < maxPasses {
		mix, served := pl.bestMix()
		if mix == nil {
			break
		}
		pass := pl.commit(mix, served, min(frames, pl.passLength(mix, served)))
		passes = append(passes, pass)
		frames -= pass.Frames
	}
	return passes
}

// A planner is the working state of one plan. Its sets of receivers and its weights
// go by the places in members.
type planner struct {
	members []member
	weights []float64
	// partner has the member that the burst is owed to, if any.
	partner coding.Receivers
	// room is the bytes for a mix's terms. With none, a mix is one chunk.
	room int
	// spare is set if the burst has room for much more than is needed.
	spare bool
	lanes []lane
	// candidates has the same chunks as lanes, in the form that the coder takes.
	candidates []coding.Candidate
}

func (d Demand) newPlanner(stage wire.Stage, partner wire.NodeID) *planner {
	pl := &planner{}
	pl.members, pl.weights = d.receivers(stage != wire.Gift, partner)
	for n, m := range pl.members {
		if m.ID() == partner {
			pl.partner.Add(n)
		}
	}
	if d.Coding == CodeBoth || d.Coding == CodeReturn && stage == wire.Return {
		pl.room = wire.MaxMix
	}
	for _, chunk := range d.neededChunks(pl.members) {
		l, candidate := d.newLane(pl.members, chunk)
		pl.lanes = append(pl.lanes, l)
		pl.candidates = append(pl.candidates, candidate)
	}
	return pl
}

// greatestNeed returns the frames that the neediest member could use.
func (pl *planner) greatestNeed() (most float64) {
	for n := range pl.members {
		sum := 0.0
		for i := range pl.lanes {
			sum += pl.lanes[i].missing[n]
		}
		most = max(most, sum)
	}
	return most
}

// precedence orders the lanes as seeds, the lowest first. Urgent ones lead. The
// partner's follow by their tier, and then all others by theirs.
func (pl *planner) precedence(i int) tier {
	t := pl.lanes[i].tier()
	for n := range pl.partner.All() {
		if t != tierUrgent && !pl.candidates[i].Wanted.Has(n) {
			return t + tierBulk
		}
	}
	return t
}

// seeds returns the lanes from which to grow mixes. They are those of the best
// precedence, the most wanted first, and only one of those that look alike.
func (pl *planner) seeds() (seeds []int) {
	best := tier(math.MaxInt)
	for i, c := range pl.candidates {
		if c.Wanted == (coding.Receivers{}) {
			continue
		}
		precedence := pl.precedence(i)
		if precedence < best {
			best = precedence
			seeds = seeds[:0]
		}
		alike := func(j int) bool { return pl.candidates[j].Wanted == c.Wanted && pl.candidates[j].Held == c.Held }
		if precedence == best && !slices.ContainsFunc(seeds, alike) {
			seeds = append(seeds, i)
		}
	}
	if len(seeds) == 0 {
		return nil
	}
	weight := make([]float64, len(pl.candidates))
	for _, i := range seeds {
		weight[i] = pl.candidates[i].Wanted.Weight(pl.weights)
	}
	slices.SortStableFunc(seeds, func(a, b int) int { return cmp.Compare(weight[b], weight[a]) })
	tries := max(seedBudget/len(pl.members), 1)
	return seeds[:min(len(seeds), tries)]
}

// bestMix returns the lanes of the mix that serves the most, and whom it serves.
func (pl *planner) bestMix() (best []int, bestServed coding.Receivers) {
	bestWeight := 0.0
	for _, seed := range pl.seeds() {
		mix, served := coding.Choose(pl.candidates, pl.weights, seed, pl.mustServe(seed), pl.room)
		if weight := served.Weight(pl.weights); weight > bestWeight {
			best = mix
			bestServed = served
			bestWeight = weight
		}
	}
	return best, bestServed
}

// mustServe returns the members that a mix from the given seed may not lose. The
// partner is among them whenever it wants the seed, since it pays for the burst.
func (pl *planner) mustServe(seed int) coding.Receivers {
	wanted := pl.candidates[seed].Wanted
	switch pl.lanes[seed].tier() {
	case tierUrgent:
		return wanted
	case tierOverdue:
		served := pl.lanes[seed].overdue
		for n := range pl.partner.All() {
			if wanted.Has(n) {
				served.Add(n)
			}
		}
		return served
	}
	return pl.partner
}

// passLength returns for how many frames a mix is sent. That is until a quarter of
// those whom some lane serves should have enough, as a better mix may then exist.
func (pl *planner) passLength(mix []int, served coding.Receivers) int {
	frames := maxPassFrames
	for _, i := range mix {
		var lengths []int
		for n := range served.All() {
			if pl.candidates[i].Wanted.Has(n) {
				lengths = append(lengths, pl.framesNeeded(&pl.lanes[i], n))
			}
		}
		if len(lengths) > 0 {
			slices.Sort(lengths)
			lowerQuartile := lengths[len(lengths)/4]
			frames = min(frames, max(lowerQuartile, 1))
		}
	}
	return frames
}

// framesNeeded returns how many more frames of a lane member n needs, given its loss.
func (pl *planner) framesNeeded(l *lane, n int) int {
	missing := l.missing[n]
	loss := pl.members[n].loss
	deviation := math.Sqrt(missing * loss)
	switch {
	case l.urgent:
		missing += urgentDeviations*deviation + urgentRunCover*loss
	case pl.spare:
		missing += spareDeviations * deviation
	}
	return int(math.Round(missing/(1-loss))) - l.sent[n]
}

// commit makes a pass of a mix, and takes what it brings off the members' needs.
func (pl *planner) commit(mix []int, served coding.Receivers, frames int) Pass {
	pass := Pass{Frames: frames}
	for _, i := range mix {
		l := &pl.lanes[i]
		wanted := &pl.candidates[i].Wanted
		pass.Mix = append(pass.Mix, l.next)
		l.next = l.next.Plus(frames)
		for n := range served.All() {
			if !wanted.Has(n) {
				continue
			}
			l.sent[n] += frames
			if shortfall(l.missing[n], l.sent[n], pl.members[n].loss) == 0 {
				wanted.Remove(n)
				l.overdue.Remove(n)
			}
			if l.content {
				pass.Served = append(pass.Served, pl.members[n].ID())
			}
		}
	}
	return pass
}
