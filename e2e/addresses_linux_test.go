package e2e

import (
	"fmt"
	"strings"
	"testing"

	"swapcast/internal/api"
)

const (
	mdnsPort = 5353
	noPort   = 0
)

func TestHostsTradeOnEveryKindOfNetwork(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	smallMTU := func(s *segment, nodes []*node) []*node {
		for _, n := range nodes {
			s.run(n.namespace, "ip link set eth0 mtu 1280")
			n.extra = sharedChannel
		}
		return nodes
	}
	for name, build := range map[string]func(s *segment) []*node{
		"netmasks differ": func(s *segment) []*node { return s.hostsAt("10.77.0.1/24", "10.77.0.2/16") },
		"only a second subnet is shared": func(s *segment) []*node {
			return s.hostsAt("10.76.0.1/24 10.77.0.1/24", "10.78.0.2/24 10.77.0.2/24")
		},
		"only IPv6, which is tentative at first": func(s *segment) []*node {
			nodes := s.pluggedHosts(2)
			for _, n := range nodes {
				s.run(n.namespace, "ip -4 address flush dev eth0")
			}
			return nodes
		},
		"a small MTU":           func(s *segment) []*node { return smallMTU(s, s.hostsAt("10.77.0.1/24", "10.77.0.2/24")) },
		"a small MTU with IPv6": func(s *segment) []*node { return smallMTU(s, s.hostsAt("fe80::1/64", "fe80::2/64")) },
		"only mDNS passes": func(s *segment) []*node {
			s.dropGroupFrames(mdnsPort)
			return s.hostsAt("10.77.0.1/24", "10.77.0.2/24", "10.77.0.3/24")
		},
		"no group frame passes, and each host names one": func(s *segment) []*node {
			s.dropGroupFrames(noPort)
			nodes := s.hostsAt("10.77.0.1/24", "10.77.0.2/24", "10.77.0.3/24", "10.77.0.4/24")
			for i, n := range nodes {
				n.extra = []string{fmt.Sprint("peers=10.77.0.", max(i, 1))}
			}
			return nodes
		},
		"no group frame passes, and a host is named by IPv6": func(s *segment) []*node {
			s.dropGroupFrames(noPort)
			nodes := s.hostsAt("fe80::1/64", "fe80::2/64")
			nodes[0].extra = []string{"peers=fe80::2%eth0"}
			return nodes
		},
	} {
		t.Run(name, func(t *testing.T) {
			nodes := build(newSegment(t))
			startAll(nodes...)
			swap(nodes, 2, mib)
		})
	}
}

// The host's default route is on its cable, and it relays a file from there to its hotspot.
func TestHostServesEachOfItsNetworks(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	for name, hotspotSubnet := range map[string]string{"two subnets": "10.42.0", "the same subnet twice": "10.77.0"} {
		t.Run(name, func(t *testing.T) {
			s := newSegment(t)
			nodes := s.hostsAt("10.77.0.1/24", "10.77.0.2/24")
			host, wired, guest := nodes[0], nodes[1], s.host()
			s.run(host.namespace, "ip route add default via 10.77.0.254")
			s.addBridge("hotspot")
			s.connect(guest, "wlan0", "hotspot", hotspotSubnet+".2/24")
			startAll(host, wired, guest)
			own, film := randomFile(mib), randomFile(mib)
			host.share("own", own)
			meet(host, wired)

			s.connect(host, "wlan0", "hotspot", hotspotSubnet+".9/24")
			guest.get("own").succeeds()
			guest.received("own", own)
			wired.share("film", film)
			onward := guest.get("film")
			host.get("film").succeeds()
			onward.succeeds()
			guest.received("film", film)
			before := host.status()
			if len(before.Peers) != 2 || len(guest.status().Peers) != 1 || before.Interface != "eth0" {
				t.Errorf("the host's status is %+v", before)
			}

			s.run(host.namespace, "ip link delete wlan0")
			eventually(t, "the hotspot's link to go", func() bool { return len(host.status().Links) == 1 })
			if after := host.status(); after.SentBytes < before.SentBytes || len(after.Peers) != 1 {
				t.Errorf("without its hotspot, the host's status is %+v", after)
			}
		})
	}
}

const cableHardware = "02:00:00:00:00:01"

// cableAndWiFi returns a host that has both on one subnet, and a peer that sends to the
// cable's hardware address whichever of the two it means.
func cableAndWiFi(s *segment) (laptop, peer *node) {
	nodes := s.hostsAt("10.77.0.1/24 fe80::1/64", "10.77.0.2/24")
	laptop, peer = nodes[0], nodes[1]
	s.connect(laptop, "wlan0", "br0", "10.77.0.9/24", "fe80::9/64")
	s.run(laptop.namespace, "ip link set eth0 address %s", cableHardware)
	s.run(peer.namespace, "ip neighbour add 10.77.0.9 lladdr %s dev eth0", cableHardware)
	return laptop, peer
}

func TestUnicastIsTakenFromAnotherLANInterface(t *testing.T) {
	s := newSegment(t)
	laptop, peer := cableAndWiFi(s)
	s.dropGroupFrames(noPort)
	laptop.extra = []string{"interface=10.77.0.9", "peers=10.77.0.2"}
	startAll(laptop, peer)
	swap([]*node{laptop, peer}, 2, mib)
	if status := laptop.status(); status.Interface != "wlan0" {
		t.Errorf("the status is %+v", status)
	}
}

func TestAHostMayBeNamedByAnInterfaceThatHasNoLink(t *testing.T) {
	s := newSegment(t)
	laptop, peer := cableAndWiFi(s)
	s.dropGroupFrames(noPort)
	laptop.extra = []string{"interface=wlan0"}
	peer.extra = []string{"peers=10.77.0.1"}
	s.run(peer.namespace, "ip neighbour add 10.77.0.1 lladdr %s dev eth0", cableHardware)
	startAll(laptop, peer)
	swap([]*node{laptop, peer}, 2, mib)
}

func TestAStreamOutlastsNewLinks(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t)
	nodes := s.hostsAt("10.77.0.1/24", "10.77.0.2/24")
	publisher, wired, guest := nodes[0], nodes[1], s.host()
	s.addBridge("hotspot")
	s.addBridge("empty")
	s.connect(guest, "wlan0", "hotspot", "10.42.0.2/24")
	startAll(publisher, wired, guest)
	meet(publisher, wired)
	listener := wired.listen("talk")
	latecomer := guest.listen("talk")
	_, w := publisher.publish("talk")
	writeAndHear(w, "before,", listener)

	s.connect(publisher, "wlan0", "hotspot", "10.42.0.1/24")
	s.connect(wired, "wlan0", "empty", "10.43.0.1/24")
	wired.awaitLink("wlan0", api.Active)
	eventually(t, "the latecomer to join", func() bool { return latecomer.stdout.String() != "" })
	writeAndHear(w, "after", listener)
	must(t, w.Close())
	for _, l := range []*process{listener, latecomer} {
		if heard := l.succeeds(); heard != "before,after" {
			t.Errorf("heard %q", heard)
		}
	}
}

func TestTwoInterfacesOnOneSegmentAreOneMember(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t, slowRate)
	laptop, peer := cableAndWiFi(s)
	startAll(laptop, peer)
	laptop.awaitLink("wlan0", api.Standby)
	eventually(t, "each to have one peer", func() bool { return len(peer.status().Peers) == 1 && len(laptop.status().Peers) == 1 })

	film := randomFile(3 * mib)
	id := peer.share("film", film)
	get := laptop.get("film")
	laptop.awaitBytes(id, 1)
	s.run(peer.namespace, "ip neighbour delete 10.77.0.9 dev eth0")
	s.run(laptop.namespace, "ip link delete eth0")
	laptop.awaitLink("wlan0", api.Active)
	get.succeeds()
	laptop.received("film", film)
}

// Both hosts are on one wire, with a route to each other, so that every frame could arrive.
func TestAnOffLinkHostIsMetOnlyIfNamed(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t)
	nodes := s.hostsAt("10.77.0.1/24", "10.78.0.2/24")
	inside, outside := nodes[0], nodes[1]
	for _, n := range nodes {
		s.run(n.namespace, "ip route add default dev eth0")
	}
	s.run(inside.namespace, "nft add table ip watch")
	s.run(inside.namespace, "nft add chain ip watch out { type filter hook output priority 0 ; }")
	s.run(inside.namespace, "nft add rule ip watch out ip daddr 10.78.0.2 meta l4proto udp counter")
	outside.extra = []string{"peers=10.77.0.1"}
	startAll(nodes...)

	f := wantFindings(inside.doctor(), "other-subnet")["other-subnet"]
	status := inside.status()
	if !strings.Contains(f.Text, "10.78.0.2") || !strings.Contains(status.Alone, "netmask") || len(status.Peers) > 0 {
		t.Errorf("the doctor says %q, and the status is %+v", f.Text, status)
	}
	if rules := s.output(inside, "nft", "list", "ruleset"); !strings.Contains(rules, "counter packets 0 ") {
		t.Errorf("datagrams went to the host outside:\n%s", rules)
	}

	inside.stop()
	inside.extra = []string{"peers=10.78.0.2"}
	inside.start()
	swap(nodes, 2, mib)
}

func TestOnlyAnOpenGroupShowsANodesName(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t)
	wire := s.tap()
	nodes := s.pluggedHosts(3)
	key := keyFile(t, passphrase)
	nodes[0].extra = []string{key, "name=secret-kitchen"}
	nodes[1].extra = []string{key, "name=secret-attic"}
	nodes[2].extra = []string{"name=public-porch"}
	startAll(nodes[:2]...)
	eventually(t, "DNS-SD on the wire", func() bool { return wire.saw("_swapcast") })
	swap(nodes[:2], 2, 1000)
	nodes[2].start()
	eventually(t, "the open node's name on the wire", func() bool { return wire.saw("public-porch") })
	if wire.saw("secret") {
		t.Error("a keyed node's name is on the wire")
	}
}

func TestReleasedDaemonInASecondSubnetIsAMember(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released programs) {
		s := newSegment(t, sharedChannel...)
		nodes := s.hostsAt("10.76.0.1/24 10.77.0.1/24 fe80::1/64", "10.77.0.2/24 fe80::2/64")
		nodes[1].programs = released
		startAll(nodes...)
		swap(nodes, 2, mib)
		wantNoneIgnored(nodes...)
	})
}
