package link

import "time"

// maxAge is the longest that a datagram plausibly waits in a socket. An older
// stamp means that the wall clock has jumped or the machine has slept.
const maxAge = 2 * time.Second

// A stamp is the kernel's reading of the wall clock. Only the low 32 bits of the
// seconds are kept, which is all that a 32-bit system gives.
type stamp struct{ sec, nsec int32 }

// An arrivalClock moves stamps to the monotonic clock. It uses only a stamp's
// age, so a jump of the wall clock touches just the datagrams then in the socket.
type arrivalClock struct{ last time.Time }

// arrival returns the time of s, which is never after now, nor before the
// previous arrival.
func (c *arrivalClock) arrival(now time.Time, s stamp) time.Time {
	age := time.Duration(int32(now.Unix())-s.sec)*time.Second + time.Duration(int32(now.Nanosecond())-s.nsec)
	if s == (stamp{}) || age < 0 || age > maxAge {
		age = 0
	}
	if at := now.Add(-age); at.After(c.last) {
		c.last = at
	}
	return c.last
}
