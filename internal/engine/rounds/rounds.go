package rounds

import (
	"fmt"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/schedule"
	"swapcast/strategy"
	"swapcast/wire"
)

// firstRound is the number that a node gives its first race.
const firstRound = 1

// A View is what the rounds are shown of the rest of the node, for one call. They
// change nothing in it, except that they draw from its Rand.
type View struct {
	schedule.Demand
	Own Progress
}

// Progress is how far this node's latest burst has got.
type Progress struct {
	// Left counts the frames that are still to be sent.
	Left int
	// Arrival is when those that were sent should all have arrived.
	Arrival clock.Moment
}

// Effects is what the rounds ask their caller to do.
type Effects struct {
	// Claims has the offers and claims to broadcast.
	Claims   []wire.Frame
	Verdicts []Verdict
	// Notes describe the steps that were taken, if tracing is on.
	Notes []string
}

// A Verdict says whether an initiator kept its promise of a return.
type Verdict struct {
	Initiator wire.NodeID
	Kept      bool
}

// Counts counts trades by this node's part in them.
type Counts struct {
	Initiated, Responded, Overheard int
}

// Rounds follows whose turn it is on the channel, and says when it is this node's.
type Rounds struct {
	self    wire.NodeID
	tracing bool

	role   Role
	air    air
	end    predictedEnd
	race   race
	player player

	// debtor is the initiator whose return is still to be judged, or zero.
	debtor wire.NodeID
	// response counts the frames that were heard of the response that it took.
	response int
	// expected is when a round that was settled, but not yet heard, should have begun.
	expected clock.Moment
	// newWish is when a peer last began to want something.
	newWish clock.Moment

	counts   Counts
	verdicts []Verdict
	notes    []string
}

// New returns the rounds of a node that has heard nothing yet.
func New(v View, self wire.NodeID, params strategy.Params, tracing bool) Rounds {
	r := Rounds{
		self:    self,
		tracing: tracing,
		air:     air{self: self},
		race:    race{self: self},
		player: player{
			self:    self,
			learner: strategy.NewLearner[wire.Tag](params),
			bursts:  groupBursts{},
			counts:  playerCounts{holders: map[wire.Tag]int{}},
		},
	}
	r.race.open(v, firstRound, 0)
	return r
}

// State returns the states of the two machines.
func (r *Rounds) State() (Role, Standing) { return r.role, r.race.standing }

// Counts returns how many trades this node has seen.
func (r *Rounds) Counts() Counts { return r.counts }

// Rates returns γ, λ for each share, and how often they have been updated.
func (r *Rounds) Rates() (gamma float64, lambda map[wire.Tag]float64, updates int) {
	return r.player.learner.Rates()
}

// Pin fixes the rates of this node's timers, for experiments.
func (r *Rounds) Pin(gamma float64, lambda map[wire.Tag]float64) { r.player.learner.Pin(gamma, lambda) }

// Forget drops the rate for a share that this node no longer has.
func (r *Rounds) Forget(tag wire.Tag) { r.player.learner.Forget(tag) }

// Quiet returns from when the channel carries no burst.
func (r *Rounds) Quiet(v View) clock.Moment { return r.air.quiet(v) }

// LastFrame returns when the latest turn last had a frame.
func (r *Rounds) LastFrame() clock.Moment { return r.air.current.heard }

// Drain returns the effects of the calls since the last Drain. Its slices are valid
// until the next call.
func (r *Rounds) Drain() Effects {
	out := Effects{Claims: r.race.claims, Verdicts: r.verdicts, Notes: r.notes}
	r.race.claims = out.Claims[:0]
	r.verdicts = out.Verdicts[:0]
	r.notes = out.Notes[:0]
	return out
}

func (r *Rounds) note(format string, args ...any) {
	if r.tracing {
		r.notes = append(r.notes, fmt.Sprintf(format, args...))
	}
}

// Wake reconsiders the next round, since what this node or its peers hold or want has changed.
func (r *Rounds) Wake(v View) {
	busy := r.air.busy(v)
	r.race.wakeOffer(v, busy)
	r.race.wakeGift(v, busy)
}

// OnReport is Wake for news of one peer, which makes no trade possible with any other.
func (r *Rounds) OnReport(v View, p *inventory.Peer, newWish bool) {
	if newWish {
		r.newWish = v.Now
	}
	busy := r.air.busy(v)
	if _, canTrade := v.CanGet(p); canTrade {
		r.race.wakeOffer(v, busy)
	}
	r.race.wakeGift(v, busy)
}

// OnOffer takes another node's offer.
func (r *Rounds) OnOffer(v View, from wire.NodeID, offer *wire.Offer) {
	r.onProposal(v, offer.Round, proposal{opener: entryOf(from, offer.Bid), isOffer: true})
}

// OnClaim takes another node's claim to respond or to give.
func (r *Rounds) OnClaim(v View, from wire.NodeID, claim *wire.Claim) {
	r.onProposal(v, claim.Round, proposalOf(from, claim))
}

// OnPlan takes another node's word on how its burst will end.
func (r *Rounds) OnPlan(from wire.NodeID, plan *wire.Plan) { r.end.announce(from, plan) }

// firstFrames is how many frames of a burst may pass before one is heard.
const firstFrames = 2

func (r *Rounds) onProposal(v View, round uint16, p proposal) {
	if initiator := v.Inventory.Peer(p.opener.node()); initiator != nil && initiator.Ignored(v.Now) {
		return
	}
	if round != r.race.round {
		// An earlier number is a late frame, unless all has been quiet here. Then it
		// comes from a node that has joined since, and one number is as good as another.
		earlier := int16(round-r.race.round) < 0
		quiet := r.race.standing == Open && r.air.idle(v)
		if earlier && !quiet {
			return
		}
		hasWinner := r.race.standing == Following || r.race.standing == Leading
		if round == r.race.round+1 && hasWinner {
			// The winner's claim to the next round has overtaken its burst.
			r.expected = v.Now + v.Timing.Transit() + v.Timing.Airtime(firstFrames)
		}
		r.race.open(v, round, r.air.busy(v))
	}
	r.race.hear(v, p, r.air.busy(v))
}
