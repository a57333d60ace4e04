package dnssd

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"golang.org/x/time/rate"
)

const (
	// An answer that others give too waits from 20 to 120 ms, or from 400 to 500
	// if more known answers are to follow (RFC 6762, sections 6 and 7.2).
	sharedDelay    = 20 * time.Millisecond
	truncatedDelay = 400 * time.Millisecond
	minSpread      = 100 * time.Millisecond

	// spreadPerNode lengthens that wait in a crowd, so that the answers come at 20
	// a second. Some access points pass only 39 group frames a second.
	spreadPerNode = 50 * time.Millisecond

	// answerBurst is enough for a browser to list types and nodes, to resolve a
	// node and to make up for a loss.
	answerBurst = 4
	// refillPerNode holds a group to two answers a second, however long it is asked.
	refillPerNode = 500 * time.Millisecond
)

// An answerer decides when a node answers queries. The answer is always the
// node's announcement, so all that it owes is settled by one packet.
type answerer struct {
	random *rand.Rand
	limit  *rate.Limiter

	// owed has the records that were asked for. If there are any, due is when to
	// send them, and asker is who asked, or the zero value if several did.
	owed  recordSet
	due   time.Time
	asker netip.Addr
}

func newAnswerer(random *rand.Rand) answerer {
	return answerer{random: random, limit: rate.NewLimiter(rate.Every(refillPerNode), answerBurst)}
}

// hearQuery notes what a query asks for and does not already know.
func (a *answerer) hearQuery(now time.Time, m message, from netip.Addr, crowd int) {
	if from == a.asker {
		a.owed &^= m.known
	}
	wanted := m.asked &^ m.known
	if wanted == 0 {
		return
	}
	due := now.Add(a.delay(wanted, m.truncated, crowd))
	if a.owed == 0 {
		a.owed = wanted
		a.due = due
		a.asker = from
		return
	}
	if from != a.asker {
		a.asker = netip.Addr{}
	}
	// A repeated question draws no new time, or repeats would bunch the answers.
	if wanted&^a.owed != 0 && due.Before(a.due) {
		a.due = due
	}
	a.owed |= wanted
}

// hearResponse drops the pointer to the type once another node has sent it
// (RFC 6762, section 7.4).
func (a *answerer) hearResponse(m message) { a.owed &^= m.known & typePointer }

// delay returns how long to wait before sending the wanted records.
func (a *answerer) delay(wanted recordSet, truncated bool, crowd int) time.Duration {
	spread := max(minSpread, spreadPerNode*time.Duration(crowd))
	switch {
	case truncated:
		return truncatedDelay + randomDuration(a.random, spread)
	case wanted&^sharedRecords == 0:
		return sharedDelay + randomDuration(a.random, spread)
	}
	return 0
}

// allow reports whether the limit leaves room for one more answer, and counts it.
func (a *answerer) allow(now time.Time, crowd int) bool {
	a.limit.SetLimitAt(now, rate.Every(refillPerNode*time.Duration(crowd)))
	return a.limit.AllowN(now, 1)
}

// settle forgets what is owed.
func (a *answerer) settle() { a.owed = 0 }
