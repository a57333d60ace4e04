package link

import (
	"bytes"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"

	"swapcast/wire"
)

// gather returns a channel of all that arrives on any of l's sockets. It is closed with l.
func gather(l *Link) <-chan Datagram {
	arrivals := make(chan Datagram, 64)
	var readers sync.WaitGroup
	for _, r := range l.Readers() {
		readers.Go(func() {
			for batch, err := r.Read(); err == nil; batch, err = r.Read() {
				for _, d := range batch {
					d.Data = bytes.Clone(d.Data)
					arrivals <- d
				}
			}
		})
	}
	go func() {
		readers.Wait()
		close(arrivals)
	}()
	return arrivals
}

func TestEveryWayCarriesFullDatagramsAtASmallMTU(t *testing.T) {
	if !isolated(t) {
		return
	}
	ip(t, "link set lo up")
	plug(t, "eth0", "10.77.0.2/24")
	ip(t, "addr add 10.76.0.2/24 dev eth0", "addr add fe80::2/64 dev eth0 nodad", "link set eth0 mtu 1280")
	a, b := open(t, "", 7373), open(t, "", 7373)
	if a.Groups() != wire.Ways(wire.Broadcast, wire.Multicast4, wire.Multicast6) {
		t.Fatalf("the ways are %b: %v", a.Groups(), a.Omitted())
	}
	atA, atB := gather(a), gather(b)
	unicast := func(to string) Destination { return Destination{Way: wire.Unicast, Addr: netip.MustParseAddrPort(to)} }
	datagrams := sized(wire.MaxDatagram, wire.MaxDatagram, 1000, 1000, 1000)
	for to, sources := range map[Destination]string{
		{}:                        "10.77.0.2",
		{Subnets: AllSubnets}:     "10.76.0.2 10.77.0.2",
		{Way: wire.Multicast4}:    "10.77.0.2",
		{Way: wire.Multicast6}:    "fe80::2",
		unicast("10.76.0.2:7375"): "10.76.0.2",
		unicast("[fe80::2]:7375"): "fe80::2",
		unicast("10.77.0.2:7373"): "10.77.0.2",
		unicast("[fe80::2]:7373"): "fe80::2",
	} {
		write(t, a, to, datagrams...)
		for source := range strings.FieldsSeq(sources) {
			for _, want := range datagrams {
				d := <-atB
				if !bytes.Equal(d.Data, want) || d.Way != to.Way || d.From != netip.AddrPortFrom(netip.MustParseAddr(source), 7374) {
					t.Fatalf("sent to %+v, got %d bytes from %v by %v", to, len(d.Data), d.From, d.Way)
				}
			}
		}
	}
	if len(atA) > 0 {
		t.Errorf("the sender heard %+v", <-atA)
	}
	if slices.ContainsFunc(a.endpoints, func(e *endpoint) bool { return e.sender.longestSegment == 0 }) {
		t.Error("long datagrams have turned segmentation off")
	}
}

func TestANarrowRouteLeavesSegmentationOn(t *testing.T) {
	if !isolated(t) {
		return
	}
	plug(t, "eth0", "10.77.0.2/24")
	ip(t, "route add 10.77.0.9 dev eth0 mtu 1280")
	l := open(t, "", 7373)
	write(t, l, Destination{Way: wire.Unicast, Addr: netip.MustParseAddrPort("10.77.0.9:7374")}, sized(1400, 1400)...)
	if l.main4.sender.longestSegment == 0 {
		t.Error("segmentation is off")
	}
}

func TestWhatCannotBeOpenedIsLeftOut(t *testing.T) {
	if !isolated(t) {
		return
	}
	plug(t, "eth0", "10.77.0.2/24")
	// The other end has the same address, so this one never stops being tentative.
	ip(t, "addr add fe80::2/64 dev eth0-end nodad", "addr add fe80::2/64 dev eth0")
	if l := open(t, "eth0", 7373); len(l.Addrs()) != 1 || l.Omitted() != nil {
		t.Errorf("with a tentative address, the link has %v and omits %v", l.Addrs(), l.Omitted())
	}

	ip(t, "addr del fe80::2/64 dev eth0", "addr add fe80::3/64 dev eth0 nodad")
	other, err := net.ListenUDP("udp6", &net.UDPAddr{Port: 7383})
	if err != nil {
		t.Fatal(err)
	}
	defer other.Close()
	if l := open(t, "eth0", 7383); l.Groups() != wire.Ways(wire.Broadcast, wire.Multicast4) || l.Omitted() == nil {
		t.Errorf("with the port taken for IPv6, the link has the ways %b and omits %v", l.Groups(), l.Omitted())
	}
}

func TestIPv4IsNeverLeftOut(t *testing.T) {
	if !isolated(t) {
		return
	}
	plug(t, "eth0", "10.77.0.2/24")
	ip(t, "addr add fe80::2/64 dev eth0 nodad")
	other, err := net.ListenUDP("udp4", &net.UDPAddr{Port: 7373})
	if err != nil {
		t.Fatal(err)
	}
	defer other.Close()
	choice, err := Choose("eth0")
	if err != nil {
		t.Fatal(err)
	}
	l, err := Open(choice.Use[0], 7373)
	if err == nil {
		defer l.Close()
		t.Fatalf("with the port taken for IPv4, the link has only %v", l.Addrs())
	}
	if !strings.Contains(err.Error(), "stop the program that has it") {
		t.Errorf("the error is %q", err)
	}
}
