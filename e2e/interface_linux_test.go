package e2e

import (
	"strings"
	"testing"
)

// Decoys come first and take the default route, so that only their kind can
// rank the LAN above them.
func TestDaemonKeepsToTheLAN(t *testing.T) {
	decoys := []string{
		"ip link add docker0 up type bridge",
		"ip link add veth1 up master docker0 type veth peer name veth2",
		"ip link set veth2 up",
		"ip address add 172.17.0.1/16 broadcast + dev docker0",
		"ip link add vboxnet0 up type veth peer name guest",
		"ip link set guest up",
		"ip address add 192.168.56.1/24 broadcast + dev vboxnet0",
		"ip link add tap0 up type veth peer name tunnel",
		"ip link set tunnel up",
		"ip address add 10.8.0.2/24 broadcast + dev tap0",
		"nft add table inet watch",
		"nft add chain inet watch out { type filter hook postrouting priority 0 ; }",
		"nft add rule inet watch out oifname != eth0 meta l4proto udp counter",
	}
	for name, routes := range map[string][]string{
		"no default route": nil,
		"a VPN that takes every route": {
			"ip route add default via 10.8.0.1",
			"ip route add default via 10.8.0.1 table 51820",
			"ip rule add lookup 51820",
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSegment(t)
			crowded := s.host()
			plain := s.host()
			for _, command := range append(decoys, routes...) {
				s.run(crowded.namespace, "%s", command)
			}
			s.plug(crowded, 1)
			s.plug(plain, 2)
			eventually(t, "eth0 to come up", func() bool {
				return strings.Contains(s.output(crowded, "ip", "link", "show", "eth0"), "state UP")
			})
			nodes := []*node{crowded, plain}
			for _, n := range nodes {
				n.start()
			}
			swap(nodes, 2, mib)

			crowded.daemon.says("--interface chooses another")
			out := crowded.ctl("status").succeeds()
			if !strings.Contains(out, "eth0 (10.77.0.1)") || !strings.Contains(out, "the only LAN") {
				t.Errorf("status says:\n%s", out)
			}
			if rules := s.output(crowded, "nft", "list", "ruleset"); !strings.Contains(rules, "counter packets 0 ") {
				t.Errorf("datagrams left by another interface:\n%s", rules)
			}
		})
	}
}
