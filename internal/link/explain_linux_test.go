package link

import (
	"net/netip"
	"strings"
	"testing"
)

func TestAnAddressTellsWhyItIsSilent(t *testing.T) {
	if !isolated(t) {
		return
	}
	plug(t, "eth0", "10.77.0.1/24")
	plug(t, "wg0", "10.8.0.2/24")
	ip(t, "route add 10.78.0.0/24 via 10.77.0.254")
	links := []*Link{open(t, "eth0", 7373)}
	for addr, want := range map[string]string{
		"10.77.0.2":    "",
		"10.77.0.1":    "own address",
		"10.77.0.255":  "broadcast address",
		"fe80::1%nope": "zone",
		"fd00::1":      "link-local",
		"127.0.0.1":    "can send to it",
		"10.8.0.1":     "routes to it by no",
		"10.79.0.1":    "routes to it by no",
		"10.78.0.1":    "must name this host",
	} {
		got := WhySilent(links, netip.AddrPortFrom(netip.MustParseAddr(addr), 7373))
		if !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%s: got %q, want %q in it", addr, got, want)
		}
	}
}
