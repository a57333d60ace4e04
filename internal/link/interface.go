package link

import (
	"context"
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"time"
)

const (
	// watchInterval is how often Watch polls. A poll takes a few system calls,
	// and works alike on every system and after any sleep.
	watchInterval = time.Second

	// maxPrefixBits is the longest prefix whose subnet has a broadcast address.
	maxPrefixBits = 30
)

// An Interface is a network interface with one of its IPv4 addresses.
type Interface struct {
	Name     string
	Index    int
	Addr     netip.Prefix // It is this host's address, with the subnet's length.
	MTU      int
	Wireless bool
	Reason   string // It says why the interface was chosen, in words for a log line.
}

func (i Interface) String() string { return fmt.Sprintf("%s (%s)", i.Name, i.Addr) }

// Broadcast returns the subnet's broadcast address.
func (i Interface) Broadcast() netip.Addr {
	b := i.Addr.Addr().As4()
	addr := binary.BigEndian.Uint32(b[:])
	hostMask := ^uint32(0) >> i.Addr.Bits()
	binary.BigEndian.PutUint32(b[:], addr|hostMask)
	return netip.AddrFrom4(b)
}

// Same reports whether a Link opened on i serves for other as well.
func (i Interface) Same(other Interface) bool {
	return i.Index == other.Index && i.Addr == other.Addr && i.MTU == other.MTU
}

func (i Interface) isLoopback() bool { return i.Addr.Addr().IsLoopback() }

// Choose returns the interface of the given name, or the one most likely to be
// the LAN if name is empty. Loopback is used only when named, and "lo" names it
// on every system. The error says what is wrong and what to do. Its cause may be
// temporary, as when Wi-Fi has yet to connect.
func Choose(name string) (Interface, error) {
	candidates, err := survey()
	if err != nil {
		return Interface{}, fmt.Errorf("cannot list network interfaces: %w", err)
	}
	if name != "" {
		return named(candidates, name)
	}
	return best(candidates)
}

// Watch waits until Choose(name) no longer gives current, and returns what it
// gives then: another interface or address, or an error if none is usable any
// more. Pass the zero Interface to wait for one to appear. If ctx ends first,
// Watch returns its error.
func Watch(ctx context.Context, name string, current Interface) (Interface, error) {
	return watch(ctx, current, func() (Interface, error) { return Choose(name) })
}

func watch(ctx context.Context, current Interface, choose func() (Interface, error)) (Interface, error) {
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return Interface{}, ctx.Err()
		case <-ticker.C:
			next, err := choose()
			if !next.Same(current) {
				return next, err
			}
		}
	}
}

// survey describes this host's interfaces.
func survey() ([]candidate, error) {
	interfaces, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	candidates := make([]candidate, len(interfaces))
	for i, ifc := range interfaces {
		candidates[i] = candidate{
			Interface: Interface{Name: ifc.Name, Index: ifc.Index, MTU: ifc.MTU},
			flags:     ifc.Flags,
		}
		// An error means that the interface has just gone, and it gets no address.
		if addrs, err := ifc.Addrs(); err == nil {
			candidates[i].Addr = bestAddr(addrs)
		}
	}
	describe(candidates)
	return candidates, nil
}

// bestAddr returns the first IPv4 address that has a subnet around it, and a
// self-assigned one only for want of any other.
func bestAddr(addrs []net.Addr) netip.Prefix {
	var selfAssigned netip.Prefix
	for _, addr := range addrs {
		p, err := netip.ParsePrefix(addr.String())
		if err != nil || !p.Addr().Is4() || p.Bits() > maxPrefixBits {
			continue
		}
		if !p.Addr().IsLinkLocalUnicast() {
			return p
		}
		selfAssigned = p
	}
	return selfAssigned
}
