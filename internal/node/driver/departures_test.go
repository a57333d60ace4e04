package driver

import (
	"net/netip"
	"testing"
	"time"

	"swapcast/wire"
)

func TestOnlyTheLatestDeparturesAreKept(t *testing.T) {
	var d departures
	const last = 2 * maxDepartures
	for id := range wire.NodeID(last + 1) {
		d.heard(id, netip.AddrPortFrom(netip.MustParseAddr("10.0.0.2"), uint16(id)))
		d.heard(id, netip.MustParseAddrPort("[fe80::2]:1"))
		d.note(id, "pi", time.Time{})
	}
	if got := d.list(); len(got) != maxDepartures || got[0].ID != last || len(d.addrs) > 0 {
		t.Errorf("got %v, and the addresses %v", got, d.addrs)
	}
}

func TestAMemberOfAnEarlierLinkHasNotLeft(t *testing.T) {
	var d departures
	d.heard(1, netip.MustParseAddrPort("10.0.0.2:1"))
	d.forget()
	d.note(1, "pi", time.Time{})
	if got := d.list(); len(got) > 0 {
		t.Errorf("got %v", got)
	}
}
