package driver

import (
	"errors"
	"net/netip"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"swapcast/wire"
)

// maxStrangers bounds the list. The host that has been silent longest makes room.
const maxStrangers = 64

// A Stranger is a host whose datagrams this node could not open, or may not heed.
// That is often the only sign of a mistyped passphrase or netmask.
type Stranger struct {
	Addr  netip.Addr
	Heard time.Time
	// These count its datagrams. A damaged one counts as of another key.
	OtherKey, OtherVersion uint64
	// OffLink is its node ID if it sends to the group from outside the link, or else 0.
	OffLink wire.NodeID
}

type strangers struct {
	log *logQueue

	mu  sync.Mutex
	all []Stranger
}

// note counts a datagram that could not be opened.
func (s *strangers) note(addr netip.Addr, at time.Time, why error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	stranger, isNew := s.heard(addr, at)
	if isNew {
		s.log.add(zap.InfoLevel, "cannot open a host's frames", zap.Stringer("address", addr), zap.Error(why))
	}
	if errors.Is(why, wire.ErrOtherVersion) {
		stranger.OtherVersion++
	} else {
		stranger.OtherKey++
	}
}

// noteOffLink remembers a node of the group whose address is outside the link.
func (s *strangers) noteOffLink(addr netip.Addr, at time.Time, id wire.NodeID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	stranger, isNew := s.heard(addr, at)
	if isNew {
		s.log.add(zap.InfoLevel, "ignoring frames from outside this host's subnets", zap.Stringer("address", addr))
	}
	stranger.OffLink = id
}

// forget clears a host that has joined, since whatever was wrong with it has been mended.
func (s *strangers) forget(addr netip.Addr) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.all = slices.DeleteFunc(s.all, func(known Stranger) bool { return known.Addr == addr })
}

// heard returns the entry of a host that has just spoken. The caller holds s.mu.
func (s *strangers) heard(addr netip.Addr, at time.Time) (stranger *Stranger, isNew bool) {
	i := slices.IndexFunc(s.all, func(known Stranger) bool { return known.Addr == addr })
	isNew = i < 0
	if isNew {
		if len(s.all) == maxStrangers {
			slices.SortFunc(s.all, latestFirst)
			s.all = s.all[:maxStrangers-1]
		}
		i = len(s.all)
		s.all = append(s.all, Stranger{Addr: addr})
	}
	s.all[i].Heard = at
	return &s.all[i], isNew
}

// list returns the strangers, the one heard last first.
func (s *strangers) list() []Stranger {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.SortedFunc(slices.Values(s.all), latestFirst)
}

func latestFirst(a, b Stranger) int { return b.Heard.Compare(a.Heard) }
