// Package wakeup lets goroutines wait for a change instead of polling for it.
package wakeup

import "sync"

// A Signal wakes everyone who waits on it. The zero value is ready for use.
//
// Take the channel first and look at the state second: then no change can fall
// between the look and the wait.
type Signal struct {
	mu   sync.Mutex
	next chan struct{} // It is nil while nobody waits.
}

// Next returns a channel that the next Raise closes.
func (s *Signal) Next() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.next == nil {
		s.next = make(chan struct{})
	}
	return s.next
}

// Raise never blocks.
func (s *Signal) Raise() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.next != nil {
		close(s.next)
		s.next = nil
	}
}

// A Flag tells one goroutine that it has work. Unlike a [Signal] it stays set
// until it is received from, and setting it again meanwhile adds nothing.
type Flag chan struct{}

// NewFlag returns a flag that is not set.
func NewFlag() Flag { return make(Flag, 1) }

// Set never blocks.
func (f Flag) Set() {
	select {
	case f <- struct{}{}:
	default:
	}
}
