package link

import "time"

// maxAge is the longest that a datagram plausibly waits in a socket. An older
// stamp means that the wall clock has jumped or the machine has slept.
const maxAge = 2 * time.Second

// A stamp is the kernel's reading of the wall clock. Only the low 32 bits of the
// seconds are kept, which is all that a 32-bit system gives.
type stamp struct{ sec, nsec int32 }

// age returns how long before now s was taken, or 0 if s is unknown or implausible.
func (s stamp) age(now time.Time) time.Duration {
	if s == (stamp{}) {
		return 0
	}
	seconds := int32(now.Unix()) - s.sec
	nanoseconds := int32(now.Nanosecond()) - s.nsec
	age := time.Duration(seconds)*time.Second + time.Duration(nanoseconds)
	if age < 0 || age > maxAge {
		return 0
	}
	return age
}

// An arrivalClock moves stamps to the monotonic clock. It uses only a stamp's
// age, so a jump of the wall clock touches just the datagrams then in the socket.
type arrivalClock struct{ last time.Time }

// arrival returns the time of s, which is never after now, nor before the
// previous arrival.
func (c *arrivalClock) arrival(now time.Time, s stamp) time.Time {
	at := now.Add(-s.age(now))
	if at.After(c.last) {
		c.last = at
	}
	return c.last
}
