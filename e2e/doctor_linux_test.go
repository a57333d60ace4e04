package e2e

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"swapcast/internal/client/doctor"
	"swapcast/internal/lab/medium"
	emulated "swapcast/internal/lab/segment"
)

// incidental are the causes that a busy or a small test machine may add.
var incidental = []string{"slow-broadcast", "held-broadcast", "lossy-broadcast", "small-buffer", "disk-full"}

// wantFindings fails the test unless the doctor finds the given causes, and no
// others but incidental ones. It returns the findings by cause.
func wantFindings(p *process, want ...string) map[string]doctor.Finding {
	p.t.Helper()
	status := p.wait()
	var report doctor.Report
	must(p.t, json.Unmarshal([]byte(p.stdout.String()), &report))
	findings := map[string]doctor.Finding{}
	for _, f := range report.Findings {
		matters := slices.Contains(want, f.Cause) || !slices.Contains(incidental, f.Cause)
		if f.Level != doctor.OK && matters {
			findings[f.Cause] = f
		}
	}
	isMissing := func(cause string) bool { return findings[cause].Text == "" }
	if len(findings) != len(want) || slices.ContainsFunc(want, isMissing) {
		p.t.Fatalf("want the causes %v, got %s", want, &p.stdout)
	}
	statuses := map[doctor.Level]int{doctor.OK: exitOK, doctor.Fault: exitFailure, doctor.Warning: exitWarning}
	if status != statuses[report.Result] {
		p.t.Errorf("the result is %s, and the exit status %d", report.Result, status)
	}
	return findings
}

func (n *node) doctor() *process { return n.ctl("doctor", "--json") }

// firewall gives a host Debian's chains, with a usual policy of "drop" for one.
func (s *segment) firewall(n *node, chain string) {
	s.run(n.namespace, "nft add table inet filter")
	s.run(n.namespace, "nft add chain inet filter %s { type filter hook %[1]s priority 0 ; policy drop ; }", chain)
	s.run(n.namespace, "nft add rule inet filter %s ct state established,related accept", chain)
	s.run(n.namespace, "nft add rule inet filter %s iif lo accept", chain)
}

// applyFix runs the command of a finding that starts with the given program.
func (s *segment) applyFix(n *node, f doctor.Finding, program string) {
	s.t.Helper()
	for _, fix := range f.Fixes {
		if len(fix.Commands) > 0 && strings.HasPrefix(fix.Commands[0], "sudo "+program+" ") {
			s.run(n.namespace, "%s", strings.TrimPrefix(fix.Commands[0], "sudo "))
			return
		}
	}
	s.t.Fatalf("no fix uses %s: %+v", program, f)
}

func TestDoctorFindsAFirewallFromBothSidesAndMendsIt(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t)
	nodes := s.pluggedHosts(2)
	walled, other := nodes[0], nodes[1]
	s.firewall(walled, "input")
	walled.start()
	other.start()
	get := other.get("anything")

	inside := walled.doctor()
	outside := other.doctor()
	if f := wantFindings(outside, "one-way")["one-way"]; !strings.Contains(f.Text, "10.77.0.1") {
		t.Errorf("the host is not named: %s", f.Text)
	}
	get.says("peerctl doctor")
	s.applyFix(walled, wantFindings(inside, "firewall")["firewall"], "nft")
	meet(nodes...)
	wantFindings(walled.doctor())
}

func TestDoctorTellsIsolationFromAFirewall(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t)
	nodes := s.pluggedHosts(3)
	s.firewall(nodes[1], "input")
	s.firewall(nodes[2], "output")
	var doctors []*process
	for _, n := range nodes {
		s.run(s.bridge, "ip link set %s type bridge_slave isolated on", n.name)
		n.start()
		doctors = append(doctors, n.doctor())
	}
	wantFindings(doctors[0], "no-peers")
	wantFindings(doctors[1], "firewall")
	s.applyFix(nodes[2], wantFindings(doctors[2], "firewall")["firewall"], "nft")
	wantFindings(nodes[2].doctor(), "no-peers")
}

func TestDoctorExaminesTheHost(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t)
	n := s.host()
	wantFindings(n.doctor(), "no-daemon")

	mountDisk(t, n.path("state"), "8m")
	n.start()
	wantFindings(n.doctor(), "no-interface", "disk-full")

	s.plug(n, 1)
	s.run(n.namespace, "ip link set eth0 mtu 1280")
	n.daemon.says("on the network")
	wantFindings(n.doctor(), "no-peers", "small-mtu", "disk-full")
}

func TestDoctorNamesAnotherKeyAndVersion(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t)
	open := g.add()
	g.add(keyFile(t, "another group's passphrase"))
	// A second address on loopback plays a host with a later version of the protocol.
	from := &net.UDPAddr{IP: net.IPv4(127, 0, 0, 2)}
	everyone := &net.UDPAddr{IP: net.IPv4(127, 255, 255, 255), Port: g.port}
	future, err := net.DialUDP("udp4", from, everyone)
	must(t, err)
	defer future.Close()
	p := open.doctor()
	eventually(t, "the doctor to end", func() bool {
		_, err := future.Write(slices.Repeat([]byte{0xff}, 100))
		must(t, err)
		return p.stdout.String() != ""
	})
	if f := wantFindings(p, "other-key", "other-version")["other-version"]; !strings.Contains(f.Text, "127.0.0.2") {
		t.Errorf("the host is not named: %s", f.Text)
	}
}

func TestDoctorMeasuresTheChannel(t *testing.T) {
	skipIfShort(t)
	for name, c := range map[string]struct {
		profile medium.Profile
		want    []string
	}{
		"untuned": {
			profile: medium.Profile{Broadcast: 6, Unicast: 100, DTIM: 204800 * time.Microsecond},
			want:    []string{"slow-broadcast", "held-broadcast"},
		},
		"lossy": {
			profile: medium.Profile{Broadcast: 24, Unicast: 100, Loss: 0.35},
			want:    []string{"lossy-broadcast"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			nodes := onAir(t, c.profile)
			wantFindings(nodes[0].doctor(), c.want...)
		})
	}
}

// onAir returns two nodes that have met on an emulated channel.
func onAir(t *testing.T, profile medium.Profile) []*node {
	t.Helper()
	g := newGroup(t)
	needPrograms(t, "ip")
	ownMounts(t)
	air, err := emulated.Wireless(2, profile, 1)
	need(t, "an emulated channel", err)
	t.Cleanup(air.Close)
	var nodes []*node
	for _, host := range air.Hosts {
		n := g.prepare()
		n.startOn(host)
		nodes = append(nodes, n)
	}
	meet(nodes...)
	return nodes
}

// startOn starts the daemon on a host of an emulated channel.
func (n *node) startOn(host *emulated.Host) {
	n.namespace = fmt.Sprintf("swapcast-%d-%d-%s", os.Getpid(), n.port, n.name)
	var thread int
	must(n.t, host.Do(func() error {
		thread = syscall.Gettid()
		return nil
	}))
	must(n.t, exec.Command("ip", "netns", "attach", n.namespace, strconv.Itoa(thread)).Run())
	n.t.Cleanup(func() { _ = exec.Command("ip", "netns", "delete", n.namespace).Run() })
	n.start()
}
