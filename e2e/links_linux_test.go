package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"swapcast/internal/api"
)

func (n *node) awaitPeers(count int) {
	n.t.Helper()
	eventually(n.t, fmt.Sprintf("%s to have %d peers", n.name, count), func() bool { return len(n.status().Peers) == count })
}

// twoSubnets returns a host whose cable and Wi-Fi are on one segment, in different subnets.
func twoSubnets(s *segment) *node {
	laptop := s.hostsAt("10.77.0.1/24 fe80::1/64")[0]
	s.connect(laptop, "wlan0", "br0", "10.78.0.1/24", "fe80::9/64")
	return laptop
}

func TestAHostDoesNotBlameItsOwnOtherInterface(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t)
	laptop := twoSubnets(s)
	// Linux would otherwise drop what comes from one of the host's own addresses.
	s.output(laptop, "sh", "-c", "echo 1 > /proc/sys/net/ipv4/conf/all/accept_local")
	laptop.start()
	wantFindings(laptop.doctor(), "no-peers")
	if log := laptop.daemon.stderr.String(); strings.Contains(log, "outside") {
		t.Errorf("the log says:\n%s", log)
	}
}

// The first peer is met on both interfaces, by IPv6. The latecomer is only in the Wi-Fi's subnet.
func TestAnInterfaceWithASubnetOfItsOwnDoesNotStandBy(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t)
	laptop := twoSubnets(s)
	others := s.hostsAt("10.77.0.2/24 fe80::2/64", "10.78.0.3/24")
	first, latecomer := others[0], others[1]
	startAll(laptop, first)
	eventually(t, "the first peer to be met on the Wi-Fi", func() bool {
		links := laptop.status().Links
		return len(links) == 2 && links[0].Peers == 1 && (links[1].Peers == 1 || links[1].State == api.Standby)
	})
	latecomer.start()
	swap([]*node{laptop, latecomer}, 2, mib)
}

// Programs were written against a daemon that knew only IPv4.
func TestPeersThatHaveBothFamiliesAreListedByIPv4(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t)
	nodes := s.hostsAt("10.77.0.1/24 fe80::1/64", "10.77.0.2/24 fe80::2/64", "10.77.0.3/24 fe80::3/64")
	startAll(nodes...)
	meet(nodes...)
	isOtherwise := func(p api.Peer) bool { return !strings.HasPrefix(p.Address, "10.77.0.") }
	for _, n := range nodes {
		eventually(t, n.name+" to list IPv4 addresses", func() bool { return !slices.ContainsFunc(n.status().Peers, isOtherwise) })
	}
}

func TestLinksThatComeAndGoLeaveNothingBehind(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t, slowRate)
	nodes := s.hostsAt("10.77.0.1/24", "10.77.0.2/24")
	host, wired, guest := nodes[0], nodes[1], s.host()
	s.addBridge("hotspot")
	s.connect(guest, "wlan0", "hotspot", "10.42.0.2/24")
	startAll(host, wired, guest)
	meet(host, wired)
	before := host.status().Runtime.Goroutines

	film := randomFile(3 * mib)
	wired.share("film", film)
	get := host.get("film")
	onward := guest.get("film")
	const changes = 3
	for range changes {
		s.connect(host, "wlan0", "hotspot", "10.42.0.1/24", "fe80::1/64")
		host.awaitPeers(2)
		s.run(host.namespace, "ip link delete wlan0")
		host.awaitPeers(1)
	}
	get.succeeds()
	host.received("film", film)
	eventually(t, "the links' goroutines to end", func() bool { return host.status().Runtime.Goroutines <= before })

	s.connect(host, "wlan0", "hotspot", "10.42.0.1/24")
	onward.succeeds()
	guest.received("film", film)
}

func TestReleasedDaemonOnAHotspotIsAMember(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released programs) {
		s := newSegment(t, sharedChannel...)
		nodes := s.hostsAt("10.77.0.1/24 fe80::1/64", "10.77.0.2/24 fe80::2/64")
		host, wired, guest := nodes[0], nodes[1], s.host()
		s.addBridge("hotspot")
		s.connect(host, "wlan0", "hotspot", "10.42.0.1/24", "fe80::1/64")
		s.connect(guest, "wlan0", "hotspot", "10.42.0.2/24", "fe80::2/64")
		wired.programs = released
		guest.programs = released
		startAll(host, wired, guest)
		swap([]*node{wired, host}, 2, mib)
		guest.get("file0", "file1").succeeds()
		photo := randomFile(mib)
		guest.share("photo", photo)
		host.get("photo").succeeds()
		wired.get("photo").succeeds()
		wired.received("photo", photo)
		wantNoneIgnored(host, wired, guest)
	})
}

// A host with no interface, whose one named peer has no address, has every list empty.
func TestEmptyListsAreNotNull(t *testing.T) {
	s := newSegment(t)
	alone := s.host()
	alone.extra = []string{"peers=nobody.invalid"}
	alone.start()
	for _, command := range []string{"status", "doctor"} {
		p := alone.ctl(command, "--json")
		p.wait()
		if out := p.stdout.String(); strings.Contains(out, "null") || !strings.Contains(out, "nobody.invalid") {
			t.Errorf("%s prints:\n%s", command, out)
		}
	}
}
