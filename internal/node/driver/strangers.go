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

// A Stranger is a host whose datagrams this node could not open. That is often
// the only sign of a mistyped passphrase.
type Stranger struct {
	Addr  netip.Addr
	Heard time.Time
	// These count its datagrams. A damaged one counts as of another key.
	OtherKey, OtherVersion uint64
}

type strangers struct {
	log *logQueue

	mu  sync.Mutex
	all []Stranger
}

func (s *strangers) note(addr netip.Addr, at time.Time, why error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.all, func(known Stranger) bool { return known.Addr == addr })
	if i < 0 {
		if len(s.all) == maxStrangers {
			slices.SortFunc(s.all, latestFirst)
			s.all = s.all[:maxStrangers-1]
		}
		i = len(s.all)
		s.all = append(s.all, Stranger{Addr: addr})
		s.log.add(zap.InfoLevel, "cannot open a host's frames", zap.Stringer("address", addr), zap.Error(why))
	}
	s.all[i].Heard = at
	if errors.Is(why, wire.ErrOtherVersion) {
		s.all[i].OtherVersion++
	} else {
		s.all[i].OtherKey++
	}
}

// list returns the strangers, the one heard last first.
func (s *strangers) list() []Stranger {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.SortedFunc(slices.Values(s.all), latestFirst)
}

func latestFirst(a, b Stranger) int { return b.Heard.Compare(a.Heard) }
