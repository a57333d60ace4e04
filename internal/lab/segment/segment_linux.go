package segment

import (
	"fmt"
	"net"

	"github.com/vishvananda/netlink"

	"swapcast/internal/lab/medium"
)

// MaxHosts is what a /24 holds.
const MaxHosts = 254

// A Segment is hosts that hear each other and nobody else.
type Segment struct {
	Hosts []*Host
	// Air is nil if the segment is wired.
	Air *Air

	namespaces []*namespace
}

// Wireless returns hosts that share an emulated channel. The seed decides which
// broadcasts are lost.
func Wireless(hosts int, p medium.Profile, seed uint64) (*Segment, error) {
	s := &Segment{Air: newAir(p, hosts, seed)}
	err := s.populate(hosts, func(_ int, ns *namespace) error { return ns.do(s.Air.addStation) })
	if err == nil {
		s.Air.start()
	}
	return s.closeOnError(err)
}

// Wired returns hosts on a kernel bridge, which only the CPU limits.
func Wired(hosts int) (*Segment, error) {
	hub, err := newNamespace()
	if err != nil {
		return nil, err
	}
	s := &Segment{namespaces: []*namespace{hub}}
	bridge := &netlink.Bridge{LinkAttrs: upLink("bridge"), MulticastSnooping: new(false)}
	if err := hub.do(func() error { return netlink.LinkAdd(bridge) }); err != nil {
		return s.closeOnError(fmt.Errorf("cannot make a bridge: %w", err))
	}
	return s.closeOnError(s.populate(hosts, func(i int, ns *namespace) error {
		cable := netlink.NewVeth(upLink(fmt.Sprint("port", i)))
		cable.MasterIndex = bridge.Index
		cable.PeerName = Interface
		cable.PeerNamespace = netlink.NsFd(ns.fd)
		return hub.do(func() error { return netlink.LinkAdd(cable) })
	}))
}

func upLink(name string) netlink.LinkAttrs {
	attrs := netlink.NewLinkAttrs()
	attrs.Name = name
	attrs.Flags = net.FlagUp
	return attrs
}

// populate adds the hosts. plug gives one its interface.
func (s *Segment) populate(hosts int, plug func(int, *namespace) error) error {
	if hosts < 1 || hosts > MaxHosts {
		return fmt.Errorf("a segment holds 1 to %d hosts, not %d", MaxHosts, hosts)
	}
	for i := range hosts {
		ns, err := newNamespace()
		if err != nil {
			return err
		}
		s.namespaces = append(s.namespaces, ns)
		s.Hosts = append(s.Hosts, &Host{Addr: address(i), ns: ns})
		err = plug(i, ns)
		if err == nil {
			err = ns.do(func() error { return configure(i, hosts) })
		}
		if err != nil {
			return fmt.Errorf("cannot connect host %d: %w", i, err)
		}
	}
	return nil
}

// closeOnError returns s, or closes it and returns err if that is not nil.
func (s *Segment) closeOnError(err error) (*Segment, error) {
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close takes the segment apart, and kills the programs that run on it. The
// hosts must not be used afterwards.
func (s *Segment) Close() {
	if s.Air != nil {
		s.Air.close()
	}
	for _, ns := range s.namespaces {
		ns.close()
	}
	s.namespaces = nil
}
