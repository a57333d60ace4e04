package driver

import (
	"net/netip"
	"testing"
	"time"

	"swapcast/wire"
)

func TestOnlyTheLatestDeparturesAreKept(t *testing.T) {
	var r register
	const last = 2 * maxDepartures
	for id := range wire.NodeID(last + 1) {
		r.heard(id, netip.AddrPortFrom(netip.MustParseAddr("10.0.0.2"), uint16(id)))
		r.heard(id, netip.MustParseAddrPort("[fe80::2]:1"))
		r.noteLeft(id, "pi", time.Time{})
	}
	if got := r.departures(); len(got) != maxDepartures || got[0].ID != last || len(r.addrs) > 0 {
		t.Errorf("got %v, and the addresses %v", got, r.addrs)
	}
}

func TestAMemberOfAnEarlierLinkHasNotLeft(t *testing.T) {
	var r register
	r.heard(1, netip.MustParseAddrPort("10.0.0.2:1"))
	r.moveTo(netip.MustParsePrefix("10.1.0.1/24"))
	r.noteLeft(1, "pi", time.Time{})
	if got := r.departures(); len(got) > 0 {
		t.Errorf("got %v", got)
	}
}
