package dnssd

import (
	"bytes"
	"net/netip"
	"testing"
	"time"

	"golang.org/x/net/dns/dnsmessage"
)

func TestWhoIsReported(t *testing.T) {
	n := idleNetwork(t, 1)
	listener := n.nodes[0]
	peer := mustService(t, testConfig("10.77.0.2/24", "10.78.0.2/24", "10.77.0.255/16"), 2)
	c := testConfig("10.77.0.1/24")
	c.Port++
	sameHost := mustService(t, c, 3)
	c.GroupPort++
	otherGroup := mustService(t, c, 4)
	cached := pack(t, dnsmessage.Message{Answers: unpack(t, peer.announcement).Answers})

	for _, c := range []struct {
		name       string
		packet     []byte
		from, want string
	}{
		{"an announcement", peer.announcement, "10.77.0.2:5353", "10.77.0.2:7374"},
		{"a probe", peer.probe, "10.77.0.2:5353", "10.77.0.2:7374"},
		{"a node on the same host", sameHost.announcement, "10.77.0.1:5353", "10.77.0.1:7375"},
		{"the node itself", listener.self.announcement, "10.77.0.1:5353", ""},
		{"another group", otherGroup.announcement, "10.77.0.1:5353", ""},
		{"a goodbye", peer.goodbye, "10.77.0.2:5353", ""},
		{"known answers", cached, "10.77.0.2:5353", ""},
		{"a third host's records", peer.announcement, "10.77.0.3:5353", ""},
		{"another subnet", peer.announcement, "10.78.0.2:5353", ""},
		{"the broadcast address", peer.announcement, "10.77.0.255:5353", ""},
		{"another port", peer.announcement, "10.77.0.2:53", ""},
		{"half a packet", peer.announcement[:len(peer.announcement)/2], "10.77.0.2:5353", ""},
	} {
		got := ""
		if node, ok := listener.receive(n.now, c.packet, netip.MustParseAddrPort(c.from)); ok {
			got = node.String()
		}
		if got != c.want {
			t.Errorf("%s: found %q, want %q", c.name, got, c.want)
		}
	}
}

func FuzzReceive(f *testing.F) {
	from := netip.MustParseAddrPort("10.77.0.2:5353")
	peer := mustService(f, testConfig("10.77.0.2/24", "fe80::2/64"), 2)
	own := idleNetwork(f, 1).nodes[0].self
	f.Add(peer.probe)
	f.Add(peer.announcement)
	f.Add(peer.goodbye)
	f.Add(own.probe)
	f.Add(pack(f, query(serviceType, dnsmessage.TypePTR, unpack(f, own.announcement).Answers...)))
	// This claims 65,535 questions, and the first one's name points to itself.
	f.Add([]byte("\x00\x00\x00\x00\xff\xff\x00\x00\x00\x00\x00\x00\xc0\x0c\x00\x0c\x00\x01"))

	f.Fuzz(func(t *testing.T, packet []byte) {
		n := idleNetwork(t, 1)
		r := n.nodes[0]
		node, ok := r.receive(n.now, packet, from)
		if ok && (node.Addr() != from.Addr() || node.Port() == 0) {
			t.Errorf("a packet from %v told of %v", from, node)
		}
		later := n.now.Add(time.Second)
		if answer := r.advance(later); answer != nil && !bytes.Equal(answer, own.announcement) {
			t.Errorf("the answer is %q", answer)
		}
		if r.deadline() != r.announcer.next {
			t.Error("more than one answer is owed")
		}
	})
}
