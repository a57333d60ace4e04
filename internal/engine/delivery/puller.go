package delivery

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const (
	// The ways are chosen afresh every reviewInterval. Each choice walks the peers,
	// so a large group adds the time that its reports take at reviewShare of the air.
	reviewInterval = 50 * time.Millisecond
	reviewShare    = 0.5

	// A holder is avoided for refusalPause after it has refused a pull. After maxTimeouts
	// in a row it is avoided for silencePause, or until it is heard by unicast.
	refusalPause = time.Second
	silencePause = 10 * time.Second
	maxTimeouts  = 2
	// Answers count as a refusal once maxUseless of their frames in a row have brought nothing.
	maxUseless = 2 * wire.MaxSymbols

	// A burst is overdue after burstPatience and the burstPatienceLags that a report, a race
	// and its first frame may take.
	burstPatience     = 400 * time.Millisecond
	burstPatienceLags = 4
)

// A Puller chooses the chunks that are to come by unicast, and fetches them. Nobody
// can overhear, so there is nothing to race for. The receiver asks, and the symbols
// that it has asked for and not yet got are on their way.
type Puller struct {
	policy Policy
	rng    *rand.Rand
	flow   pullFlow

	// review is when the ways are next chosen.
	review clock.Moment
	// dormant is set if that is far off, because no peer had anything of use.
	dormant bool
	// requests has the open pulls, oldest first, and number is that of the latest.
	requests []request
	number   uint16
	// holder is the peer that was last asked, or zero.
	holder wire.NodeID
	// useless counts the frames in a row that have answered a pull without a symbol for it.
	useless int
	// listening is since when this node has been waiting for bursts that a peer could send, or zero.
	listening clock.Moment
}

// A request is a pull that has not been answered in full.
type request struct {
	number uint16
	holder wire.NodeID
	// count is how many symbols were asked for.
	count    int
	reserved inventory.Reservation
	// sentAt is zero once the first frame of the answer has come.
	sentAt clock.Moment
}

// A Review is the outcome of choosing the ways.
type Review struct {
	// Switched has the shares of which some chunk is now to come by another way.
	Switched []*inventory.Share
	// Unanswered is a holder from which frames are overdue by either way, or zero.
	Unanswered wire.NodeID
}

// NewPuller returns a puller that has asked for nothing.
func NewPuller(policy Policy, rng *rand.Rand) Puller { return Puller{policy: policy, rng: rng} }

// Wake has the ways chosen afresh, since a wish or a holder has changed.
func (u *Puller) Wake(now clock.Moment) { u.review = min(u.review, now) }

// OnSupply notes that a peer turns out to hold something that this node lacks. A stream's next
// chunk cannot wait for the next review.
func (u *Puller) OnSupply(s Scene) {
	if u.dormant || s.Inventory.HasStreams() {
		u.Wake(s.Now)
	}
}

// OnServed notes that this node has served a peer's pull. If that peer has refused one for the
// sake of barter, it may now be in debt.
func (u *Puller) OnServed(s Scene, p *path.Peer) {
	if p.Says().Barters && p.Avoided(s.Now) {
		s.Peers.Avoid(p.ID(), 0)
		u.Wake(s.Now)
	}
}

// Deadline returns when Advance next has something to do.
func (u *Puller) Deadline(s Scene) clock.Moment {
	idle := len(s.Inventory.Wishes()) == 0 && len(u.requests) == 0
	if u.policy.BroadcastOnly || idle {
		return clock.Never
	}
	return max(min(u.review, u.timeout(s)), s.Channel.ReadyAt())
}

func (u *Puller) timeout(s Scene) clock.Moment { return u.flow.Timeout(u.flow.route(s)) }

// Advance gives up the pulls that are overdue, and chooses the ways if that is due.
// The channel carries no burst from quiet on. The caller then calls Fill.
func (u *Puller) Advance(s Scene, quiet clock.Moment) (review Review) {
	if s.Now >= u.timeout(s) {
		review.Unanswered = u.expire(s)
	}
	if s.Now < u.review {
		return review
	}
	for _, share := range s.Inventory.Wishes() {
		if u.choose(s, share, s.Now >= quiet) {
			review.Switched = append(review.Switched, share)
		}
	}
	review.Unanswered = cmp.Or(review.Unanswered, u.awaited(s, quiet))
	u.review = s.Now + reviewInterval + s.Timing.Spread(s.Timing.Peers, reviewShare)
	u.dormant = !slices.ContainsFunc(s.Inventory.Wishes(), s.Inventory.Available)
	if u.dormant {
		// News of a holder wakes the puller sooner.
		u.review = s.Now + s.Timing.HelloInterval()
	}
	return review
}

// expire gives up all open pulls, and their holder if it has been silent too often.
// It returns that holder.
func (u *Puller) expire(s Scene) wire.NodeID {
	holder := u.requests[0].holder
	asked := u.requests[0].sentAt
	u.drop(s, func(request) bool { return true })
	u.flow.expire(s.Now, asked)
	if u.flow.timeouts%maxTimeouts == 0 {
		s.Peers.AvoidWhileSilent(holder, s.Now+silencePause)
		u.review = s.Now
	}
	return holder
}

// awaited returns a holder whose burst this node has been awaiting for too long on a channel
// that has been quiet from the given moment on, or zero.
func (u *Puller) awaited(s Scene, quiet clock.Moment) wire.NodeID {
	holder := AwaitedHolder(s.Inventory)
	if holder == 0 {
		u.listening = 0
		return 0
	}
	u.listening = cmp.Or(u.listening, s.Now)
	if s.Now-max(u.listening, quiet) <= burstPatience+burstPatienceLags*s.Timing.Lag() {
		return 0
	}
	return holder
}

// choose sets the way of each chunk that a share lacks, and reports whether any has changed.
func (u *Puller) choose(s Scene, share *inventory.Share, quiet bool) (switched bool) {
	var pulled inventory.Set
	holder := u.holderOf(s, share, share.Lack())
	switch {
	case holder != nil && !u.policy.BroadcastOnly:
		s.Inventory.NoteAvailable(s.Now, share)
		pulled = choice{Scene: s, policy: u.policy, share: share, holder: holder, quiet: quiet}.pulled()
	case share.Live() && !s.Inventory.Available(share):
		// The stream is between two chunks.
		return false
	}
	return s.Inventory.SetPulled(share, pulled)
}

// Fill returns further pulls, as far as the window has room.
func (u *Puller) Fill(s Scene) (pulls []path.Send) {
	for _, share := range s.Inventory.Wishes() {
		if !share.Pulls() {
			continue
		}
		if u.nextCount(s) == 0 {
			break
		}
		if holder := u.holderOf(s, share, share.Pulled()); holder != nil {
			pulls = append(pulls, u.pullShare(s, share, holder)...)
		}
	}
	return pulls
}

// nextCount returns the most symbols that the next pull may ask for. That is half of
// the window once so much is free, and zero before, which keeps the pulls few.
func (u *Puller) nextCount(s Scene) int {
	if len(u.requests) == 0 {
		u.flow.resume(s)
	}
	route := u.flow.route(s)
	count := u.flow.pullSize(route)
	if u.flow.Room(route) < count {
		return 0
	}
	return count
}

// Leeway returns when enough of what was asked for should have come to ask for more, or all of it.
func (u *Puller) Leeway(s Scene) clock.Moment {
	if len(u.requests) == 0 {
		return s.Now
	}
	route := u.flow.route(s)
	frames := u.flow.pullSize(route) - u.flow.Room(route)
	if frames <= 0 {
		frames = u.flow.InFlight()
	}
	// The pace is zero until it has been measured.
	return u.flow.heard + min(time.Duration(frames)*u.flow.pace, path.Leeway(u.flow.pace))
}

// pullShare asks a holder for the chunks of a share, in order.
func (u *Puller) pullShare(s Scene, share *inventory.Share, holder *inventory.Peer) (pulls []path.Send) {
	for i := range share.Pulled().Common(holder.Held(share)) {
		if !s.Inventory.Begin(s.Now, share, i) {
			// There is no room for a new chunk, but a later one may be begun already.
			begun := share.Begun()
			if len(begun) == 0 || i > begun[len(begun)-1] {
				break
			}
			continue
		}
		for {
			count := u.nextCount(s)
			if count == 0 {
				return pulls
			}
			reserved, pull, ok := s.Inventory.Reserve(s.Now, share, i, holder, count)
			if !ok {
				break
			}
			pulls = append(pulls, u.ask(s, holder.ID(), reserved, &pull))
		}
	}
	return pulls
}

func (u *Puller) ask(s Scene, holder wire.NodeID, reserved inventory.Reservation, pull *wire.Pull) path.Send {
	u.number++
	pull.Number = u.number
	u.requests = append(u.requests, request{number: u.number, holder: holder, count: int(pull.Count), reserved: reserved, sentAt: s.Now})
	if holder != u.holder {
		u.flow.timeouts = 0
	}
	u.holder = holder
	u.flow.ceiling = min(s.Peers.Get(holder).Says().Ceiling, maxCeiling)
	u.flow.Sent(s.Now, reserved.Symbols(), u.flow.route(s))
	return path.Send{To: holder, Frame: pull}
}

// find returns the place of an open request, or -1.
func (u *Puller) find(holder wire.NodeID, number uint16) int {
	return slices.IndexFunc(u.requests, func(r request) bool { return r.number == number && r.holder == holder })
}

// OnData accounts for a frame that answers a pull, and that arrived at the given moment.
func (u *Puller) OnData(s Scene, at clock.Moment, from wire.NodeID, d *wire.Data) {
	n := u.find(from, d.Round)
	if n < 0 {
		u.flow.arrivedLate(at)
		return
	}
	// No answer is longer than its pull, whatever it says.
	if int(d.Left) >= u.requests[n].count {
		return
	}
	r := &u.requests[n]
	if r.sentAt != 0 {
		u.flow.noteRoundTrip(s, at-r.sentAt)
		r.sentAt = 0
	}
	// The frame says how many follow it. Fewer than were expected mean a loss, and
	// more mean that the chunk's length was not known.
	surplus := r.reserved.Symbols() - 1 - int(d.Left)
	if surplus >= 0 {
		u.flow.Cancel(surplus)
	} else {
		u.flow.Sent(s.Now, -surplus, u.flow.route(s))
	}
	s.Inventory.Resize(&r.reserved, int(d.Left))
	// A holder answers in order, so what it was asked before and has not sent is lost.
	u.drop(s, func(r request) bool {
		earlier := int16(r.number-d.Round) < 0
		return r.holder == from && (earlier || r.reserved.Symbols() == 0)
	})
	u.flow.arrived(s, at, from)
}

// Judge notes whether a frame that answers a pull has brought a new symbol. Without that, a holder
// that answers promptly in a form that this node does not take would be asked for ever.
// Call it before OnData.
func (u *Puller) Judge(s Scene, from wire.NodeID, d *wire.Data, taken bool) {
	if taken {
		u.useless = 0
		return
	}
	if n := u.find(from, d.Round); n >= 0 && s.Inventory.Needs(u.requests[n].reserved) {
		u.useless++
	}
	if u.useless == maxUseless {
		u.useless = 0
		u.OnRefusal(s, from, &wire.Refusal{Number: d.Round})
	}
}

// OnRefusal takes a holder's word that it will not answer a pull.
func (u *Puller) OnRefusal(s Scene, from wire.NodeID, refusal *wire.Refusal) {
	if u.find(from, refusal.Number) < 0 {
		return
	}
	u.drop(s, func(r request) bool { return r.number == refusal.Number })
	s.Peers.Avoid(from, s.Now+refusalPause)
	u.review = s.Now
}

// Forget gives up the pulls from a peer that has gone.
func (u *Puller) Forget(s Scene, id wire.NodeID) {
	u.drop(s, func(r request) bool { return r.holder == id })
	if u.holder == id {
		u.holder = 0
		u.flow.restart(s.Now)
		u.Wake(s.Now)
	}
}

// drop ends the requests that match.
func (u *Puller) drop(s Scene, match func(request) bool) {
	u.requests = slices.DeleteFunc(u.requests, func(r request) bool {
		if !match(r) {
			return false
		}
		u.flow.Cancel(r.reserved.Symbols())
		s.Inventory.Resize(&r.reserved, 0)
		return true
	})
}
