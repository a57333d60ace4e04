package link

import (
	"errors"
	"fmt"
	"net/netip"
	"testing"

	"swapcast/wire"
)

// unopened returns a Link that has no sockets. Its first address is the main one.
func unopened(name string, index int, addrs string) *Link {
	l := &Link{ifc: Interface{Name: name, Index: index, Addrs: prefixes(addrs)}, ownPort: 7374}
	l.SetExceptions(Exceptions{})
	for _, p := range l.ifc.Addrs {
		l.addEndpoint(&endpoint{addr: p})
	}
	return l
}

func TestWhatALinkAdmits(t *testing.T) {
	const here, otherLAN, vpn = 2, 3, 4
	l := unopened("eth0", here, "10.0.0.1/24 10.1.0.1/24 fe80::1/64")
	l.SetExceptions(Exceptions{Named: []netip.Addr{netip.MustParseAddr("10.9.0.9")}, Inlets: []int{otherLAN}})
	for _, c := range []struct {
		from, to string
		ifIndex  int
		want     string
	}{
		{"10.0.0.2:7374", "10.0.0.255", here, "broadcast in 1"},
		{"10.1.0.2:7374", "10.1.0.255", here, "broadcast in 2"},
		{"10.0.0.2:7374", "255.255.255.255", here, "broadcast in 1"},
		{"10.0.0.2:7374", "239.255.73.73", here, "IPv4 multicast"},
		{"[fe80::2]:7374", "ff12::7373", here, "IPv6 multicast"},
		{"10.0.0.1:7375", "10.0.0.1", here, "unicast"},
		{"10.0.0.2:7374", "10.0.0.1", otherLAN, "unicast"},
		{"10.9.0.9:7374", "10.0.0.1", here, "unicast"},
		{"10.0.1.2:7374", "239.255.73.73", here, "off the link"},
		{"10.0.1.2:7374", "10.0.0.1", here, "dropped"},
		{"[fd00::2]:7374", "fe80::1", here, "dropped"},
		{"10.0.0.2:7374", "10.0.0.1", vpn, "dropped"},
		{"10.0.0.2:7374", "10.0.0.255", otherLAN, "dropped"},
		{"10.0.0.2:7374", "224.0.0.251", here, "dropped"},
		{"10.1.0.1:7374", "10.1.0.255", here, "dropped"},
	} {
		d, admitted := l.admit(&message{from: netip.MustParseAddrPort(c.from), to: netip.MustParseAddr(c.to), ifIndex: c.ifIndex})
		got := d.Way.String()
		switch {
		case !admitted:
			got = "dropped"
		case d.OffLink:
			got = "off the link"
		case d.Subnet != 0:
			got += fmt.Sprint(" in ", d.Subnet)
		}
		if got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestUnicastGoesOnlyToOneKnownHost(t *testing.T) {
	l := unopened("eth0", 2, "10.0.0.1/24")
	refused := []string{"10.0.0.255", "255.255.255.255", "239.255.73.73", "0.0.0.0", "127.0.0.1", "fe80::2"}
	var named []netip.Addr
	for _, addr := range refused {
		named = append(named, netip.MustParseAddr(addr))
	}
	l.SetExceptions(Exceptions{Named: named})
	for _, addr := range append(named, netip.MustParseAddr("10.0.1.2")) {
		to := Destination{Way: wire.Unicast, Addr: netip.AddrPortFrom(addr, 7374)}
		if _, err := l.Write(to, []byte("x")); !errors.Is(err, ErrOffLink) {
			t.Errorf("a write to %s: error %v", addr, err)
		}
	}
}

func TestNamedHostsGoToTheLinksThatTheyAreOn(t *testing.T) {
	links := []*Link{unopened("eth0", 2, "fe80::1/64"), unopened("wlan0", 3, "10.0.0.1/24 fe80::2/64")}
	for host, want := range map[string]string{
		"10.0.0.9:1":         "[[] [10.0.0.9:1]]",
		"10.9.0.9:1":         "[[] [10.9.0.9:1]]",
		"[fe80::9]:1":        "[[[fe80::9]:1] [[fe80::9]:1]]",
		"[fe80::9%eth0]:1":   "[[[fe80::9]:1] []]",
		"[fe80::9%3]:1":      "[[] [[fe80::9]:1]]",
		"[fe80::9%absent]:1": "[[] []]",
		"127.0.0.1:1":        "[[] []]",
	} {
		if got := fmt.Sprint(Assign(links, []netip.AddrPort{netip.MustParseAddrPort(host)})); got != want {
			t.Errorf("%s: got %s, want %s", host, got, want)
		}
	}
}
