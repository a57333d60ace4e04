package e2e

import (
	"strings"
	"testing"

	"swapcast/internal/api"
	"swapcast/internal/lab/medium"
)

func TestDoctorNamesWhatIsAmissWithTheNetwork(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	for cause, build := range map[string]func(s *segment) []*node{
		"other-subnet": func(s *segment) []*node { return s.hostsAt("10.77.0.1/24", "10.77.0.2/16") },
		"unicast-only": func(s *segment) []*node {
			s.dropGroupFrames(mdnsPort)
			return s.hostsAt("10.77.0.1/24", "10.77.0.2/24")
		},
	} {
		t.Run(cause, func(t *testing.T) {
			nodes := build(newSegment(t))
			startAll(nodes...)
			meet(nodes...)
			wantFindings(nodes[0].doctor(), cause)
		})
	}
}

func TestAWrongSubnetIsThatOfTheLinkThatHearsIt(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t)
	host := s.hostsAt("10.77.0.1/24")[0]
	guest := s.host()
	s.addBridge("hotspot")
	s.connect(host, "wlan0", "hotspot", "10.42.0.1/24")
	s.connect(guest, "wlan0", "hotspot", "10.43.0.2/24")
	startAll(host, guest)
	finding := wantFindings(host.doctor(), "other-subnet")["other-subnet"]
	for _, text := range []string{finding.Text, host.status().Alone} {
		if !strings.Contains(text, "10.42.0.1/24") {
			t.Errorf("the hotspot's subnet is not named: %s", text)
		}
	}
}

func TestAWrongInterfaceIsNamed(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t)
	nodes := s.hostsAt("10.77.0.1/24", "10.77.0.2/24")
	astray := nodes[0]
	s.addBridge("empty")
	s.connect(astray, "eth1", "empty", "10.78.0.1/24")
	astray.extra = []string{"interface=eth1"}
	startAll(nodes...)
	astray.awaitLink("eth0", api.Unused)
	get := astray.get("anything")
	if f := wantFindings(astray.doctor(), "wrong-interface")["wrong-interface"]; !strings.Contains(f.Text, "eth0") {
		t.Errorf("the interface is not named: %s", f.Text)
	}
	get.says("leaves out eth0")
}

func TestAHolderThatDiesIsNotBlamedOnTheNetworkOrOnBarter(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t, "rate=2Mbit")
	nodes := s.pluggedHosts(2)
	holder, receiver := nodes[0], nodes[1]
	startAll(nodes...)
	id := holder.share("film", randomFile(8*mib))
	get := receiver.get("film")
	receiver.awaitBytes(id, 1)
	examination := receiver.doctor()
	holder.kill()
	wantFindings(examination, "peer-left")
	get.says("is not moving")
	if said := get.stderr.String(); strings.Contains(said, "barter") {
		t.Errorf("get says:\n%s", said)
	}
}

func TestTwoDoctorsAtOnceFindNothing(t *testing.T) {
	skipIfShort(t)
	nodes := onAir(t, medium.Profile{Broadcast: 24, Unicast: 100})
	for _, examination := range []*process{nodes[0].doctor(), nodes[1].doctor()} {
		wantFindings(examination)
	}
}

func TestAnotherKeyIsNamedUntilItIsMended(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t)
	s.dropGroupFrames(mdnsPort)
	nodes := s.hostsAt("10.77.0.1/24", "10.77.0.2/24")
	open, keyed := nodes[0], nodes[1]
	keyed.extra = []string{keyFile(t, "another group's passphrase"), "peers=10.77.0.1"}
	startAll(nodes...)
	open.daemon.says("cannot open a host's frames")
	keyed.stop()
	wantFindings(open.doctor(), "other-key")

	keyed.extra = nil
	keyed.start()
	meet(nodes...)
	keyed.stop()
	wantFindings(open.doctor(), "peer-left")
}

func TestAPeerThatSaidGoodbyeIsNamed(t *testing.T) {
	skipIfShort(t)
	nodes := newSegment(t).pluggedHosts(2)
	startAll(nodes...)
	meet(nodes...)
	nodes[0].stop()
	nodes[1].get("anything").says("has left")
	wantFindings(nodes[1].doctor(), "peer-left")
}

func TestDoctorFindsAFirewallThatDropsOnlyMDNS(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t)
	s.dropGroupFrames(mdnsPort)
	n := s.pluggedHosts(1)[0]
	s.firewall(n, "input")
	s.run(n.namespace, "nft add rule inet filter input udp dport != %d accept", mdnsPort)
	n.start()
	if f := wantFindings(n.doctor(), "no-peers")["no-peers"]; !strings.Contains(f.Text, "drops mDNS") {
		t.Errorf("mDNS is not named: %s", f.Text)
	}
	// This is the rule that ufw and firewalld have.
	s.run(n.namespace, "nft add rule inet filter input ip daddr 224.0.0.251 udp dport %d accept", mdnsPort)
	if f := wantFindings(n.doctor(), "no-peers")["no-peers"]; !strings.Contains(f.Text, "is not the cause") {
		t.Errorf("the firewall is not cleared: %s", f.Text)
	}
}

func TestOnlyTheNamedHostsThatAreSilentAreReported(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t)
	nodes := s.hostsAt("10.77.0.1/24", "10.77.0.2/24")
	nodes[0].extra = []string{"peers=10.77.0.1,10.77.0.2,10.77.0.255"}
	startAll(nodes...)
	meet(nodes...)
	wantFindings(nodes[0].doctor(), "silent-host")
	named := nodes[0].status().Named
	if !named[0].Own || named[1].Silent || !strings.Contains(named[2].Reason, "broadcast address") {
		t.Errorf("the entries are %+v", named)
	}
}
