package inventory

import (
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

const (
	// A peer is taken for a cheat once its failed returns pass maxStrikes. Loss
	// alone cannot do that, since any one frame of a response calls for the return.
	maxStrikes = 4.5
	// A kept promise leaves strikesKept of the strikes, so that keeping every other
	// one does not clear the record.
	strikesKept = 0.85

	// The first ban lasts firstBan, or banUnits full bursts on a channel where that
	// is longer. Each further one is twice as long, up to longestBan.
	firstBan   = 30 * time.Second
	banUnits   = 100
	longestBan = time.Hour

	// maxWished bounds the wishes that are remembered of one peer. Beyond that,
	// only what it gives counts in its favour.
	maxWished = 256
)

// An account is this node's own record of its dealings with one peer.
type account struct {
	// gave and took count the symbols of content that came from and went to the peer.
	gave, took int64
	// wished has the shares that the peer has ever asked for.
	wished map[wire.Tag]bool

	strikes float64
	// ban is the length of the latest ban, which ends at bannedUntil.
	ban         time.Duration
	bannedUntil clock.Moment
	offence     string
}

// Gave counts the symbols of content that the peer sent and this node could use.
func (a *account) Gave() int64 { return a.gave }

// Took counts the symbols of content that this node sent for the peer.
func (a *account) Took() int64 { return a.took }

// Ignored reports whether the peer is banned, and so is not answered.
func (a *account) Ignored(now clock.Moment) bool { return now < a.bannedUntil }

// Offence returns the reason for the peer's latest ban.
func (a *account) Offence() string { return a.offence }

func (a *account) noteWish(tag wire.Tag) {
	if a.wished == nil {
		a.wished = map[wire.Tag]bool{}
	}
	if len(a.wished) < maxWished {
		a.wished[tag] = true
	}
}

// brought reports whether a share that the peer holds is one that it never asked for.
func (a *account) brought(tag wire.Tag) bool { return len(a.wished) < maxWished && !a.wished[tag] }

// Charge counts symbols of content that this node sends for a peer, if it is still known.
func (inv *Inventory) Charge(id wire.NodeID, symbols int) {
	if p := inv.peers[id]; p != nil {
		p.took += int64(symbols)
	}
}

// JudgeReturn counts a round in which a peer promised a return, and reports
// whether that gets it banned. The unit is the duration of a full burst.
func (inv *Inventory) JudgeReturn(now clock.Moment, p *Peer, kept bool, unit time.Duration) (banned bool) {
	if kept {
		p.strikes *= strikesKept
		return false
	}
	p.strikes++
	if p.strikes <= maxStrikes {
		return false
	}
	// One more failure after this ban brings the next.
	p.strikes = maxStrikes
	p.ban = clock.Clamp(2*p.ban, max(firstBan, banUnits*unit), longestBan)
	p.bannedUntil = now + p.ban
	p.offence = "took responses and returned nothing"
	return true
}

// Distrust bans a peer that sent wrong symbols for as long as it stays known. It
// reports whether that is news.
func (inv *Inventory) Distrust(p *Peer) bool {
	if p.bannedUntil == clock.Never {
		return false
	}
	p.bannedUntil = clock.Never
	p.offence = "sent symbols that failed their hash"
	return true
}

// Owes reports whether a barterer should serve a peer that has nothing left to
// offer. Files end, so somebody has to send last. The peer qualifies by having given
// more than half of what it took, or by having brought a share that this node traded for.
func (inv *Inventory) Owes(p *Peer) bool {
	if 2*p.gave > p.took {
		return true
	}
	for tag, l := range p.catalog {
		s := inv.shares[tag]
		gotContent := s != nil && s.fetched && s.have.End() > s.free
		if gotContent && l.Complete && p.brought(tag) {
			return true
		}
	}
	return false
}
