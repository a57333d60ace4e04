package link

import (
	"bytes"
	"crypto/rand"
	"errors"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"

	"swapcast/wire"
)

const (
	knocks    = 3
	knockWait = 300 * time.Millisecond
)

// Knock finds out what this host's firewall does with a UDP port. Linux hands a
// host its own broadcasts as though they had arrived on the interface, through
// the same rules as a peer's, so the test needs neither a peer nor a privilege.
// It misses a rule that drops only certain senders.
func (l *Link) Knock(port uint16) Passage {
	door := netip.AddrPortFrom(l.ifc.Broadcast(), port)
	inside, err := listen(door, sharePort)
	if err != nil {
		return Untested
	}
	defer inside.Close()
	outside, err := listen(netip.AddrPortFrom(l.local.Addr(), 0), func(fd uintptr) error { return pinInterface(fd, l.ifc) })
	if err != nil {
		return Untested
	}
	defer outside.Close()

	// Peers hear it too. It is too short for them to take it for a stranger's frame.
	token, buf := []byte(rand.Text()[:wire.Overhead/2]), make([]byte, wire.Overhead)
	for range knocks {
		if _, err := outside.WriteToUDPAddrPort(token, door); errors.Is(err, unix.EPERM) {
			return DroppedOut
		} else if err != nil {
			return Untested
		}
		for err := inside.SetReadDeadline(time.Now().Add(knockWait)); err == nil; {
			var n int
			if n, err = inside.Read(buf); bytes.Equal(buf[:max(n, 0)], token) {
				return Passes
			}
		}
	}
	return DroppedIn
}
