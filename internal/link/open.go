package link

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"swapcast/wire"
)

// These are the multicast groups. No router passes the second on, nor the first at
// a hop limit of multicastHops.
var (
	multicast4 = netip.MustParseAddr("239.255.73.73")
	multicast6 = netip.MustParseAddr("ff12::7373")
)

const multicastHops = 1

// A family is an interface's addresses of one IP version, the main one first, and the
// socket on which their group's datagrams arrive.
type family struct {
	addrs []netip.Prefix
	group *net.UDPConn
}

// Open joins the group that uses port on ifc. It leaves out a multicast way that cannot be
// opened, and IPv6 too if there is IPv4. It never leaves out IPv4, which is all that some
// peers have.
func Open(ifc Interface, port int) (*Link, error) {
	if port < 1 || port > maxPort {
		return nil, fmt.Errorf("port %d is not between 1 and %d", port, maxPort)
	}
	l := &Link{ifc: ifc, groupPort: uint16(port)}
	l.SetExceptions(Exceptions{})
	families, err := l.listenToGroups()
	if err != nil {
		return nil, fmt.Errorf("cannot listen on UDP port %d (%w); stop the program that has it, or give every peer another --port", port, err)
	}
	err = l.openEndpoints(families)
	for _, f := range families {
		if err == nil {
			err = l.join(f)
		}
		if err != nil {
			_ = f.group.Close()
		}
	}
	for _, e := range l.endpoints {
		if err == nil {
			e.socket, err = l.use(e.conn)
		}
		if err != nil {
			_ = e.conn.Close()
		}
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot set up sockets on %s: %w", ifc, err), l.Close())
	}
	l.listenForGreetings()
	return l, nil
}

// listenToGroups opens the group's port for each family. It fails if the first cannot be opened.
func (l *Link) listenToGroups() (families []family, err error) {
	for _, wildcard := range []netip.Addr{netip.IPv4Unspecified(), netip.IPv6Unspecified()} {
		isOtherFamily := func(p netip.Prefix) bool { return p.Addr().Is4() != wildcard.Is4() }
		addrs := slices.DeleteFunc(slices.Clone(l.ifc.Addrs), isOtherFamily)
		if len(addrs) == 0 {
			continue
		}
		bind := wildcard
		if l.ifc.IsLoopback() {
			_, bind = loopbackGroup(addrs[0])
		}
		at := netip.AddrPortFrom(bind, l.groupPort)
		group, err := listen(at, sharePort)
		if err != nil && len(families) == 0 {
			return nil, err
		}
		if err != nil {
			l.omit(fmt.Errorf("cannot listen on %s: %w", at, err))
			continue
		}
		families = append(families, family{addrs, group})
	}
	if len(families) == 0 {
		return nil, errors.New("the interface has no address")
	}
	return families, nil
}

// openEndpoints opens the Link's own socket on each address of the families.
func (l *Link) openEndpoints(families []family) error {
	var addrs []netip.Prefix
	for _, f := range families {
		addrs = append(addrs, f.addrs...)
	}
	slices.SortFunc(addrs, func(a, b netip.Prefix) int { return a.Addr().Compare(b.Addr()) })
	conns, err := listenNear(l.ifc, addrs, int(l.groupPort))
	if err != nil {
		return err
	}
	l.ownPort = portOf(conns[0])
	l.receiveBuffer = receiveBufferOf(conns[0])
	for i, p := range addrs {
		l.addEndpoint(&endpoint{addr: p, conn: conns[i], sender: newSender(conns[i], l.ifc, p.Addr())})
	}
	return nil
}

// addEndpoint gives the Link its next endpoint. IPv4 ones come first.
func (l *Link) addEndpoint(e *endpoint) {
	place := len(l.endpoints)
	l.endpoints = append(l.endpoints, e)
	if e.addr.Addr().Is6() {
		l.main6 = e
		return
	}
	e.subnet = 1 << place
	e.broadcast = broadcastAddr(e.addr)
	if e.addr == l.ifc.Main() {
		l.main4 = e
	}
}

// join opens a family's group ways, and starts to read from its group's socket.
func (l *Link) join(f family) error {
	switch {
	case l.ifc.IsLoopback():
		l.groups |= wire.Ways(wire.Broadcast)
		l.main4.broadcast, _ = loopbackGroup(l.main4.addr)
		if l.main4.broadcast.IsMulticast() {
			if err := l.joinMulticast4(f.group); err != nil {
				return err
			}
		}
	case f.addrs[0].Addr().Is4():
		l.groups |= wire.Ways(wire.Broadcast)
		l.addWay(wire.Multicast4, l.joinMulticast4(f.group))
	default:
		l.addWay(wire.Multicast6, l.joinMulticast6(f.group))
	}
	l.filterGroup(f.group, f.addrs)
	_, err := l.use(f.group)
	return err
}

// addWay notes how opening a multicast way has ended.
func (l *Link) addWay(way wire.Way, failure error) {
	if failure != nil {
		l.omit(fmt.Errorf("cannot use %s: %w", way, failure))
		return
	}
	l.groups |= wire.Ways(way)
}

func (l *Link) joinMulticast4(group *net.UDPConn) error {
	ifc := &net.Interface{Index: l.ifc.Index, Name: l.ifc.Name}
	own := ipv4.NewPacketConn(l.main4.conn)
	return cmp.Or(
		ipv4.NewPacketConn(group).JoinGroup(ifc, &net.UDPAddr{IP: multicast4.AsSlice()}),
		own.SetMulticastInterface(ifc),
		own.SetMulticastTTL(multicastHops))
}

func (l *Link) joinMulticast6(group *net.UDPConn) error {
	ifc := &net.Interface{Index: l.ifc.Index, Name: l.ifc.Name}
	own := ipv6.NewPacketConn(l.main6.conn)
	return cmp.Or(
		ipv6.NewPacketConn(group).JoinGroup(ifc, &net.UDPAddr{IP: multicast6.AsSlice()}),
		own.SetMulticastInterface(ifc),
		own.SetMulticastHopLimit(multicastHops))
}

// listenForGreetings opens the group's port on each address. Where that fails, greetings
// still arrive on the group's socket, as long as no other link shares its port.
func (l *Link) listenForGreetings() {
	for _, e := range l.endpoints {
		conn, err := listen(netip.AddrPortFrom(l.ifc.scoped(e.addr.Addr()), l.groupPort), sharePort)
		if err != nil {
			continue
		}
		if _, err := l.use(conn); err != nil {
			_ = conn.Close()
		}
	}
}

// use takes over a socket that has been set up, and gives it a Reader.
func (l *Link) use(conn *net.UDPConn) (*socket, error) {
	s, err := takeOver(conn)
	if err != nil {
		return nil, err
	}
	l.sockets = append(l.sockets, s)
	l.readers = append(l.readers, newReader(l, s))
	return s, nil
}
