package driver

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/config"
	"swapcast/internal/node/wakeup"
)

const (
	// resolveInterval is how soon a host that DHCP has moved is found again.
	resolveInterval = time.Minute
	// resolveRetry is short because a daemon often starts before its network does.
	resolveRetry = 5 * time.Second
	// maxAnswers bounds the addresses that one name can have greeted.
	maxAnswers = 4
)

// A Named is an entry of the setting 'peers', and what it stands for.
type Named struct {
	config.Peer
	// Addrs are from the latest look-up that succeeded. Nobody changes the slice.
	Addrs []netip.AddrPort
	// Failure is that of the latest look-up, if it failed.
	Failure error
}

// A resolver keeps the addresses of the named hosts fresh.
type resolver struct {
	lookUp  func(ctx context.Context, network, host string) ([]netip.Addr, error)
	port    uint16 // It is for the entries that have none.
	changed wakeup.Flag
	log     *zap.Logger

	mu    sync.Mutex
	named []Named
}

// newResolver returns a resolver that sets changed whenever an entry gets other addresses.
func newResolver(peers []config.Peer, port uint16, changed wakeup.Flag, log *zap.Logger) *resolver {
	r := &resolver{lookUp: net.DefaultResolver.LookupNetIP, port: port, changed: changed, log: log}
	for _, peer := range peers {
		entry := Named{Peer: peer}
		if addr, err := netip.ParseAddr(peer.Host); err == nil {
			entry.Addrs = r.withPort(peer, []netip.Addr{addr})
		}
		r.named = append(r.named, entry)
	}
	return r
}

// run looks up each name again and again until ctx ends. A slow one holds up no other.
func (r *resolver) run(ctx context.Context) {
	var running sync.WaitGroup
	for i, entry := range r.list() {
		if isName := len(entry.Addrs) == 0; isName {
			running.Go(func() { r.follow(ctx, i, entry.Peer) })
		}
	}
	running.Wait()
}

func (r *resolver) follow(ctx context.Context, i int, peer config.Peer) {
	for ctx.Err() == nil {
		answers, err := r.lookUp(ctx, "ip", peer.Host)
		rest := resolveInterval
		if err == nil {
			r.succeeded(i, r.withPort(peer, worthGreeting(answers)))
		} else if ctx.Err() == nil {
			r.failed(i, err)
			rest = resolveRetry
		}
		select {
		case <-time.After(rest):
		case <-ctx.Done():
		}
	}
}

// worthGreeting picks from a host's addresses. IPv6 reaches no further than the link,
// so it is taken only for want of IPv4.
func worthGreeting(answers []netip.Addr) []netip.Addr {
	for i := range answers {
		answers[i] = answers[i].Unmap()
	}
	if slices.ContainsFunc(answers, netip.Addr.Is4) {
		answers = slices.DeleteFunc(answers, netip.Addr.Is6)
	}
	slices.SortFunc(answers, netip.Addr.Compare)
	return answers[:min(len(answers), maxAnswers)]
}

func (r *resolver) withPort(peer config.Peer, addrs []netip.Addr) (hosts []netip.AddrPort) {
	for _, addr := range addrs {
		hosts = append(hosts, netip.AddrPortFrom(addr, cmp.Or(peer.Port, r.port)))
	}
	return hosts
}

func (r *resolver) succeeded(i int, addrs []netip.AddrPort) {
	r.mu.Lock()
	defer r.mu.Unlock()
	entry := &r.named[i]
	entry.Failure = nil
	if !slices.Equal(entry.Addrs, addrs) {
		entry.Addrs = addrs
		r.changed.Set()
	}
}

// failed keeps the entry's addresses, since it is more often DNS that has gone than the host.
func (r *resolver) failed(i int, err error) {
	if lookup, ok := errors.AsType[*net.DNSError](err); ok {
		err = errors.New(lookup.Err) // The rest repeats the name.
	}
	r.mu.Lock()
	before := r.named[i]
	r.named[i].Failure = err
	r.mu.Unlock()
	if before.Failure == nil {
		r.log.Warn("cannot look up a host in 'peers'; trying again", zap.String("host", before.Host), zap.Error(err))
	}
}

func (r *resolver) list() []Named {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.named)
}

// addresses returns each address of any entry once.
func (r *resolver) addresses() (all []netip.AddrPort) {
	for _, entry := range r.list() {
		all = append(all, entry.Addrs...)
	}
	slices.SortFunc(all, netip.AddrPort.Compare)
	return slices.Compact(all)
}
