package segment

import (
	"cmp"
	"encoding/hex"
	"net"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"swapcast/internal/lab/medium"
)

func TestClassify(t *testing.T) {
	// These are headers in hexadecimal. Lengths and checksums are left zero.
	const (
		toAll     = "ffffffffffff 020000000000 "
		toGroup4  = "01005e0000fb 020000000000 0800 "
		toGroup6  = "3333000000fb 020000000000 86dd "
		mdns4     = " 0a4d0001 e00000fb "
		mdns6     = " fe800000000000000000000000000001 ff0200000000000000000000000000fb "
		udp4      = "45000000 00000000 01110000"
		udp6      = "60000000 00001101"
		port5353  = "9c40 14e9 0000 0000"
		otherPort = "14e9 9c40 0000 0000"
	)
	for _, c := range []struct {
		name, frame string
		want        medium.Class
	}{
		{"ARP", toAll + "0806 0001", medium.Neighbour},
		{"subnet broadcast", toAll + "0800" + udp4 + "0a4d0001 0a4d00ff" + port5353, medium.Broadcast},
		{"mDNS", toGroup4 + udp4 + mdns4 + port5353, medium.MDNS},
		{"mDNS with IP options", toGroup4 + "46000000 00000000 01110000" + mdns4 + "01010101" + port5353, medium.MDNS},
		{"another port", toGroup4 + udp4 + mdns4 + otherPort, medium.Multicast},
		{"another group with the same MAC address", toGroup4 + udp4 + "0a4d0001 ef0000fb" + port5353, medium.Multicast},
		{"a later fragment", toGroup4 + "45000000 000000b9 01110000" + mdns4 + port5353, medium.Multicast},
		{"IPv6 mDNS", toGroup6 + udp6 + mdns6 + port5353, medium.MDNS},
		{"IPv6 to another port", toGroup6 + udp6 + mdns6 + otherPort, medium.Multicast},
		{"neighbour solicitation", toGroup6 + "60000000 00003aff" + mdns6 + "87000000", medium.Neighbour},
		{"listener report", toGroup6 + "60000000 00000001" + mdns6 + "3a00050200000100 8f000000", medium.Neighbour},
	} {
		frame, err := hex.DecodeString(strings.ReplaceAll(c.frame, " ", ""))
		must(t, err)
		if got := classify(frame); got != c.want {
			t.Errorf("%s: got class %d, want %d", c.name, got, c.want)
		}
		for size := ethernetHeader; size < len(frame); size++ {
			if classify(frame[:size:size]) == medium.MDNS {
				t.Errorf("%s: its first %d bytes pass as mDNS", c.name, size)
			}
		}
	}
}

// addIPv6 gives a host the address fe80::N, where N is one more than its number.
func addIPv6(t *testing.T, s *Segment, host int) {
	ip := net.ParseIP("fe80::")
	ip[len(ip)-1] = byte(host + 1)
	err := s.Hosts[host].Do(func() error {
		link, err := netlink.LinkByName(Interface)
		if err != nil {
			return err
		}
		return netlink.AddrAdd(link, &netlink.Addr{IPNet: &net.IPNet{IP: ip, Mask: net.CIDRMask(64, 128)}, Flags: unix.IFA_F_NODAD})
	})
	if err != nil {
		t.Skip("this kernel has no IPv6: ", err)
	}
}

func TestAirClassifiesWhatHostsSend(t *testing.T) {
	for to, want := range map[string]medium.Class{
		"10.77.0.255:5353": medium.Broadcast,
		"239.1.2.3:5353":   medium.Multicast,
		"224.0.0.251:5353": medium.MDNS,
		"[ff02::114]:5353": medium.Multicast,
		"[ff02::fb]:5353":  medium.MDNS,
	} {
		t.Run(to, func(t *testing.T) {
			s := open(t, wireless)
			if strings.HasPrefix(to, "[") {
				addIPv6(t, s, 0)
			}
			const text = "the datagram under test"
			classes := make(chan medium.Class, 1)
			s.Air.mu.Lock()
			s.Air.medium.Watch = func(f *medium.Frame[[]byte], _ time.Duration, lastHop bool) {
				if lastHop && strings.HasSuffix(string(f.Body), text) {
					classes <- f.Class
				}
			}
			s.Air.mu.Unlock()
			must(t, s.Hosts[0].Do(func() error { return sendOnce(to, text) }))
			select {
			case got := <-classes:
				if got != want {
					t.Errorf("got class %d, want %d", got, want)
				}
			case <-time.After(time.Minute):
				t.Error("the datagram did not reach the air")
			}
		})
	}
}

// sendOnce sends a datagram on the interface of the calling thread's host.
func sendOnce(to, text string) error {
	dialer := net.Dialer{Control: func(_, _ string, raw syscall.RawConn) error {
		var bindErr error
		err := raw.Control(func(fd uintptr) { bindErr = unix.BindToDevice(int(fd), Interface) })
		return cmp.Or(err, bindErr)
	}}
	conn, err := dialer.Dial("udp", to)
	if err != nil {
		return err
	}
	defer conn.Close()
	_, err = conn.Write([]byte(text))
	return err
}
