package path

import (
	"net/netip"
	"testing"
)

func linkOn(subnets ...string) (l Link) {
	for _, subnet := range subnets {
		l.Subnets = append(l.Subnets, netip.MustParsePrefix(subnet))
	}
	return l
}

func TestOnlyAnAddressInsideASubnetCanBeAHosts(t *testing.T) {
	l := linkOn("192.0.2.9/24", "10.77.0.1/16", "fe80::9/64")
	for addr, want := range map[string]bool{
		"192.0.2.1":        true,
		"192.0.2.254":      true,
		"10.77.0.255":      true,
		"fe80::2":          true,
		"192.0.2.0":        false,
		"192.0.2.255":      false,
		"10.77.255.255":    false,
		"255.255.255.255":  false,
		"198.51.100.1":     false,
		"127.0.0.1":        false,
		"224.0.0.251":      false,
		"ff02::1":          false,
		"2001:db8::1":      false,
		"::ffff:192.0.2.1": false,
	} {
		expect(t, addr, l.HasHost(netip.MustParseAddr(addr)), want)
	}
	expect(t, "the last of a subnet within another", linkOn("10.77.0.1/24", "10.77.0.2/16").HasHost(netip.MustParseAddr("10.77.0.255")), false)
	expect(t, "the other end of a pair", linkOn("10.77.0.0/31").HasHost(netip.MustParseAddr("10.77.0.1")), true)
	expect(t, "no address", l.HasHost(netip.Addr{}), false)
	expect(t, "no subnet", Link{}.HasHost(homeAddr.Addr()), false)
}

func TestTheNetmaskIsThatOfTheMainIPv4Subnet(t *testing.T) {
	expect(t, "two subnets", linkOn("192.0.2.9/24", "10.77.0.1/16").Netmask(), 24)
	expect(t, "only IPv6", linkOn("fe80::9/64").Netmask(), 0)
	expect(t, "no subnet", Link{}.Netmask(), 0)
}
