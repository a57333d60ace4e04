package dnssd

import (
	"math/rand/v2"
	"time"
)

const (
	// A node starts with three probes, 250 ms apart, and then two announcements, a
	// second apart (RFC 6762, sections 8.1 and 8.3). Its random names need no
	// probing. But probes carry its records too, and nothing else may be repeated
	// as quickly, so they are what lets nodes meet soon in spite of loss.
	maxProbes        = 3
	probeGap         = 250 * time.Millisecond
	minAnnouncements = 2

	// recordGap is the least time between two responses with the same record
	// (RFC 6762, section 6).
	recordGap = time.Second

	// idleGap is the mean time between the frames of an idle group. Hellos leave
	// little of the five group frames a second that such a group may send.
	idleGap = 10 * time.Second

	// maxCrowd is just above the largest group. It bounds how far forged
	// announcements can slow a node down.
	maxCrowd = 256
)

// An action is what an announcer wants to be sent.
type action int

const (
	sendNothing action = iota
	sendProbe
	sendAnnouncement
)

// An announcer decides when a node tells of itself unasked.
//
// After the start, a node without peers repeats its announcement with back-off.
// From then on it draws lots every second, with odds that make the whole group
// announce once in a period. That joins groups that formed apart. It departs from
// RFC 6762, section 8.3, which forbids periodic announcements, but a periodic
// query would cost an answer from each node.
type announcer struct {
	random *rand.Rand
	period time.Duration

	// next is when advance has something to decide.
	next                  time.Time
	probes, announcements int
	// backoff is the wait that will follow the next repeat.
	backoff  time.Duration
	hadPeers bool
	// heard counts the announcements of other nodes. It is halved whenever this one
	// wins the draw, so that it follows a crowd that shrinks.
	heard int
}

// newAnnouncer returns the announcer for one of a node's subnets. The subnets
// share the air, and so they share the allowance.
func newAnnouncer(subnets int, random *rand.Rand) announcer {
	return announcer{random: random, period: idleGap * time.Duration(subnets), backoff: recordGap}
}

// hear notes an announcement of another node.
func (a *announcer) hear() { a.heard = min(a.heard+1, maxCrowd) }

// crowd estimates how many nodes share the allowance, this one included. Nodes
// can hear each other without becoming peers, as when the network drops unicast.
// Each of them then announces about once between two turns of this one.
func (a *announcer) crowd(peers int) int {
	if peers > 0 {
		return peers + 1
	}
	return a.heard + 1
}

// advance returns what to send. It is called once the time is a.next.
func (a *announcer) advance(now time.Time, peers int) action {
	alone := peers == 0
	if alone && a.hadPeers {
		a.backoff = recordGap
		a.heard = 0
	}
	a.hadPeers = !alone

	unanswered := alone && a.probes < maxProbes
	if a.announcements == 0 && (a.probes == 0 || unanswered) {
		a.probes++
		a.next = now.Add(probeGap)
		return sendProbe
	}
	if a.announcements < minAnnouncements || (alone && a.backoff < a.period) {
		a.announcements++
		a.next = now.Add(a.backoff)
		a.backoff *= 2
		return sendAnnouncement
	}

	a.next = now.Add(recordGap)
	meanWait := a.period * time.Duration(a.crowd(peers))
	if randomDuration(a.random, meanWait) >= recordGap {
		return sendNothing
	}
	a.heard /= 2
	return sendAnnouncement
}

// randomDuration returns a duration from zero up to limit.
func randomDuration(random *rand.Rand, limit time.Duration) time.Duration {
	return time.Duration(random.Int64N(int64(limit)))
}
