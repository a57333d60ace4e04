package dnssd

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/dns/dnsmessage"
)

func TestInstanceLabels(t *testing.T) {
	const unique = "0123456789abcdef"
	for name, want := range map[string]string{
		"":                      unique,
		"Ann's Pi":              "Ann's Pi-" + unique,
		"pi.example\n":          "pi-example--" + unique,
		strings.Repeat("語", 99): strings.Repeat("語", 15) + "-" + unique,
	} {
		if got := instanceLabel(name, unique); got != want {
			t.Errorf("%q gives %q, want %q", name, got, want)
		}
	}
}

func TestAnUnnamedNodeShowsOnlyItsRandomLabelAndPorts(t *testing.T) {
	s := mustService(t, testConfig("10.77.0.1/24"), 0xabc)
	var got []string
	for _, r := range unpack(t, s.announcement).Answers {
		line := r.Header.Name.String()
		switch body := r.Body.(type) {
		case *dnsmessage.SRVResource:
			line += fmt.Sprint(" ", body.Target, " ", body.Port)
		case *dnsmessage.TXTResource:
			line += fmt.Sprint(" ", body.TXT)
		case *dnsmessage.AResource:
			line += fmt.Sprint(" ", body.A)
		case *dnsmessage.PTRResource:
			line += fmt.Sprint(" ", body.PTR)
		}
		got = append(got, line)
	}
	want := []string{
		"0000000000000abc._swapcast._udp.local. swapcast-0000000000000abc.local. 7374",
		"0000000000000abc._swapcast._udp.local. [txtvers=1 group=7373]",
		"swapcast-0000000000000abc.local. [10 77 0 1]",
		"_swapcast._udp.local. 0000000000000abc._swapcast._udp.local.",
		"_services._dns-sd._udp.local. _swapcast._udp.local.",
	}
	if !slices.Equal(got, want) {
		t.Errorf("the records are:\n%s", strings.Join(got, "\n"))
	}
}

func TestTheHostListsItsFamilies(t *testing.T) {
	for _, c := range []struct {
		addrs []string
		want  string
	}{
		{[]string{"10.77.0.1/24"}, "\x05local\x00\x00\x01\x40"},
		{[]string{"10.77.0.1/24", "fe80::1/64"}, "\x05local\x00\x00\x04\x40\x00\x00\x08"},
	} {
		if got := mustService(t, testConfig(c.addrs...), 1).announcement; !bytes.HasSuffix(got, []byte(c.want)) {
			t.Errorf("%v: the announcement is %q", c.addrs, got)
		}
	}
}

func TestEachSubnetIsServedOnce(t *testing.T) {
	s := mustService(t, testConfig("10.77.0.1/24", "10.77.0.2/24", "10.78.0.1/24", "2001:db8::1/64", "fe80::1/64"), 1)
	if got, want := fmt.Sprint(s.subnets), "[10.77.0.1/24 10.78.0.1/24 fe80::1/64]"; got != want {
		t.Errorf("the subnets are %s, want %s", got, want)
	}
}

func TestTheLargestAnnouncementFitsTheSmallestMTU(t *testing.T) {
	c := testConfig()
	c.Name = strings.Repeat("x", 300)
	for addr := netip.MustParseAddr("fe80::1"); len(c.Addrs) < 100; addr = addr.Next() {
		c.Addrs = append(c.Addrs, netip.PrefixFrom(addr, 64))
	}
	const room = 1280 - 40 - 8
	if size := len(mustService(t, c, 1).announcement); size > room {
		t.Errorf("it takes %d bytes", size)
	}
}

func TestUselessConfigsAreRefused(t *testing.T) {
	noPort := testConfig("10.77.0.1/24")
	noPort.Port = 0
	for _, c := range []Config{testConfig(), testConfig("2001:db8::1/64"), noPort} {
		if _, err := newService(c, 1); err == nil {
			t.Errorf("%+v was accepted", c)
		}
	}
}
