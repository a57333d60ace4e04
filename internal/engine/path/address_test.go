package path

import (
	"net/netip"
	"testing"

	"swapcast/internal/engine/clock"
)

var (
	homeAddr  = netip.MustParseAddrPort("192.0.2.2:7374")
	otherAddr = netip.MustParseAddrPort("192.0.2.3:7374")
	sixAddr   = netip.MustParseAddrPort("[fe80::2]:7374")
)

func proveAt(p *Peer, now clock.Moment, addr netip.AddrPort) {
	p.Hear(now, addr)
	p.Prove()
}

func TestAPeerThatHasProvedNoAddressIsGreetedWhereItLastSpoke(t *testing.T) {
	var p Peer
	p.Hear(start, homeAddr)
	p.Hear(start+sec, otherAddr)
	expect(t, "greeted at", p.GreetAt(), otherAddr)
	expect(t, "moved", p.Moved(), false)
}

func TestANewAddressIsOnlyGreetedUntilItIsProved(t *testing.T) {
	var p Peer
	proveAt(&p, start, homeAddr)
	p.Hear(start+sec, otherAddr)
	expect(t, "moved", p.Moved(), true)
	expect(t, "greeted at", p.GreetAt(), otherAddr)
	expect(t, "address before the proof", p.Addr(), homeAddr)
	p.Prove()
	expect(t, "moved after the proof", p.Moved(), false)
	expect(t, "address after the proof", p.Addr(), otherAddr)
}

func TestAFrameFromTheProvenAddressEndsAMove(t *testing.T) {
	var p Peer
	proveAt(&p, start, homeAddr)
	p.Hear(start+sec, otherAddr)
	p.Hear(start+2*sec, homeAddr)
	expect(t, "greeted at", p.GreetAt(), homeAddr)
	expect(t, "lives at the other address", p.LivesAt(otherAddr), false)
}

func TestIPv4IsPreferredUntilItHasBeenSilentForLong(t *testing.T) {
	var p Peer
	proveAt(&p, start, homeAddr)
	p.Hear(start+sec, sixAddr)
	expect(t, "a frame by IPv6 is a move", p.Moved(), false)
	p.Prove()
	p.Hear(start+ipv4Patience-1, sixAddr)
	expect(t, "address within the patience", p.Addr(), homeAddr)
	p.Hear(start+ipv4Patience+1, sixAddr)
	expect(t, "address after it", p.Addr(), sixAddr)
}

func TestTheLongestSilentAddressMakesRoomForANewOne(t *testing.T) {
	var p Peer
	nth := func(n int) netip.AddrPort { return netip.AddrPortFrom(homeAddr.Addr(), uint16(1+n)) }
	for n := range maxAddresses {
		proveAt(&p, start, nth(n))
	}
	for n := range maxAddresses {
		if n != 1 {
			proveAt(&p, start+sec, nth(n))
		}
	}
	proveAt(&p, start+2*sec, nth(maxAddresses))
	for n := range maxAddresses + 1 {
		expect(t, "lives at "+nth(n).String(), p.LivesAt(nth(n)), n != 1)
	}
}

func TestAPeerThatHasProvedNothingIsShownByItsIPv4Address(t *testing.T) {
	ipv4 := netip.MustParseAddrPort("192.0.2.2:7374")
	ipv6 := netip.MustParseAddrPort("[fe80::2]:7374")
	var p Peer
	p.Hear(start, ipv6)
	expect(t, "with only IPv6", p.ShownAddr(), ipv6)
	p.Hear(start, ipv4)
	p.Hear(start, ipv6)
	expect(t, "with both", p.ShownAddr(), ipv4)
}
