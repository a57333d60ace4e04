package link

import (
	"bytes"
	"crypto/rand"
	"errors"
	"net"
	"net/netip"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"

	"swapcast/wire"
)

const (
	// knocks is how many datagrams must be lost before the firewall is blamed.
	knocks = 3
	// knockWait is how long each may take. It never leaves this host, so the
	// time only allows for a busy machine.
	knockWait = 300 * time.Millisecond
	// tokenSize makes a knock too short for peers, who hear it too, to take it
	// for a stranger's frame.
	tokenSize = wire.Overhead / 2
)

var mdnsGroup = netip.MustParseAddrPort("224.0.0.251:5353")

// Knock finds out what this host's firewall does with a UDP port. Linux hands a
// host its own broadcasts as though they had arrived on the interface, through
// the same rules as a peer's, so the test needs neither a peer nor a privilege.
// It misses a rule that drops only certain senders, or only IPv6.
func (l *Link) Knock(port uint16) Passage {
	if !l.ifc.hasIPv4() {
		return Untested
	}
	target := netip.AddrPortFrom(broadcastAddr(l.ifc.Main()), port)
	inside, err := listen(target, sharePort)
	if err != nil {
		return Untested
	}
	defer inside.Close()
	outside, err := listenOn(l.ifc, l.ifc.Main().Addr(), anyPort)
	if err != nil {
		return Untested
	}
	defer outside.Close()
	return knock(outside, inside, target)
}

// KnockMDNS does the same for mDNS. Firewalls admit that by its group's address, so the
// knock goes there, with a hop limit of zero that keeps it on this host.
func (l *Link) KnockMDNS() Passage {
	if !l.ifc.hasIPv4() || l.ifc.IsLoopback() {
		return Untested
	}
	inside, err := listen(mdnsGroup, sharePort)
	if err != nil {
		return Untested
	}
	defer inside.Close()
	outside, err := listenOn(l.ifc, l.ifc.Main().Addr(), anyPort)
	if err != nil {
		return Untested
	}
	defer outside.Close()

	ifc := &net.Interface{Index: l.ifc.Index, Name: l.ifc.Name}
	sender := ipv4.NewPacketConn(outside)
	err = errors.Join(
		ipv4.NewPacketConn(inside).JoinGroup(ifc, net.UDPAddrFromAddrPort(mdnsGroup)),
		sender.SetMulticastInterface(ifc),
		sender.SetMulticastTTL(0))
	if err != nil {
		return Untested
	}
	return knock(outside, inside, mdnsGroup)
}

// knock sends to target from outside, and sees whether that arrives inside.
func knock(outside, inside *net.UDPConn, target netip.AddrPort) Passage {
	token := []byte(rand.Text()[:tokenSize])
	for range knocks {
		_, err := outside.WriteToUDPAddrPort(token, target)
		if errors.Is(err, unix.EPERM) {
			return DroppedOut
		}
		if err != nil {
			return Untested
		}
		if awaitToken(inside, token) {
			return Passes
		}
	}
	return DroppedIn
}

// awaitToken reports whether token arrives on conn within knockWait. It passes
// over other datagrams.
func awaitToken(conn *net.UDPConn, token []byte) bool {
	if err := conn.SetReadDeadline(time.Now().Add(knockWait)); err != nil {
		return false
	}
	// The buffer is longer than the token, so a longer datagram cannot be cut to match.
	buffer := make([]byte, wire.Overhead)
	for {
		n, err := conn.Read(buffer)
		if err != nil {
			return false
		}
		if bytes.Equal(buffer[:n], token) {
			return true
		}
	}
}
