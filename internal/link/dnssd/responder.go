package dnssd

import (
	"math/rand/v2"
	"net/netip"
	"time"
)

// mdnsPort is the port that mDNS is sent to, and from.
const mdnsPort = 5353

// A responder is a node's part in mDNS on one subnet. It touches no socket and no
// clock, and its size is fixed.
type responder struct {
	self   *service
	subnet netip.Prefix
	peers  func() int

	announcer announcer
	answerer  answerer
	// announced is when the announcement was last sent, asked for or not.
	announced time.Time
}

func newResponder(self *service, subnet netip.Prefix, peers func() int, random *rand.Rand) *responder {
	return &responder{
		self:      self,
		subnet:    subnet,
		peers:     peers,
		announcer: newAnnouncer(len(self.subnets), random),
		answerer:  newAnswerer(random),
	}
}

// receive takes a packet, and returns the node that it tells of, if any.
func (r *responder) receive(now time.Time, packet []byte, from netip.AddrPort) (netip.AddrPort, bool) {
	// A query from another port could be answered only by unicast, and to an
	// address that may be forged.
	if from.Port() != mdnsPort || !isHostOf(r.subnet, from.Addr()) {
		return netip.AddrPort{}, false
	}
	m, ok := r.self.parse(packet, from.Addr())
	if !ok {
		return netip.AddrPort{}, false
	}
	if m.response {
		r.answerer.hearResponse(m)
	} else if m.asked|m.known != 0 {
		r.answerer.hearQuery(now, m, from.Addr(), r.crowd())
	}
	if m.response && m.node.IsValid() {
		r.announcer.hear()
	}
	return m.node, m.node.IsValid()
}

// advance returns the packet to send now, or nil.
func (r *responder) advance(now time.Time) []byte {
	if !now.Before(r.announcer.next) {
		next := r.announcer.advance(now, r.peers())
		if next == sendProbe {
			return r.self.probe
		}
		// An answer within the last second has done the announcement's work.
		if next == sendAnnouncement && !now.Before(r.announced.Add(recordGap)) {
			return r.announce(now)
		}
	}
	if due, ok := r.answerTime(); !ok || now.Before(due) {
		return nil
	}
	if !r.answerer.allow(now, r.crowd()) {
		// A browser asks again by itself.
		r.answerer.settle()
		return nil
	}
	return r.announce(now)
}

// deadline returns when advance is next to be called.
func (r *responder) deadline() time.Time {
	if due, ok := r.answerTime(); ok && due.Before(r.announcer.next) {
		return due
	}
	return r.announcer.next
}

// goodbye returns the packet that withdraws the node's records, or nil if no
// cache can hold them yet.
func (r *responder) goodbye() []byte {
	if r.announced.IsZero() {
		return nil
	}
	return r.self.goodbye
}

func (r *responder) announce(now time.Time) []byte {
	r.announced = now
	r.answerer.settle()
	return r.self.announcement
}

// answerTime returns when an answer is to be sent, if one is. What is asked
// during the probes is answered by the first announcement.
func (r *responder) answerTime() (time.Time, bool) {
	if r.answerer.owed == 0 || r.announced.IsZero() {
		return time.Time{}, false
	}
	earliest := r.announced.Add(recordGap)
	if r.answerer.due.Before(earliest) {
		return earliest, true
	}
	return r.answerer.due, true
}

func (r *responder) crowd() int { return r.announcer.crowd(r.peers()) }

// isHostOf reports whether addr can be one host of the subnet.
func isHostOf(subnet netip.Prefix, addr netip.Addr) bool {
	if !subnet.Contains(addr) || addr.IsMulticast() || addr.IsUnspecified() {
		return false
	}
	// An IPv4 subnet's last address is for broadcast, unless it has only two
	// (RFC 3021).
	const pointToPoint = 31
	hasBroadcast := addr.Is4() && subnet.Bits() < pointToPoint
	return !hasBroadcast || subnet.Contains(addr.Next())
}
