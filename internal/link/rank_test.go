package link

import (
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
)

const connected = net.FlagUp | net.FlagRunning

func prefixes(list string) (all []netip.Prefix) {
	for text := range strings.FieldsSeq(list) {
		all = append(all, netip.MustParsePrefix(text))
	}
	return all
}

func nic(name, addr string, device kind, traits ...string) candidate {
	c := candidate{Interface: Interface{Name: name}, device: device, flags: connected | net.FlagBroadcast}
	c.all = prefixes(addr)
	c.Addrs = servedAddrs(c.all)
	c.port = slices.Contains(traits, "port")
	c.gateway, c.Wireless = slices.Contains(traits, "gateway"), slices.Contains(traits, "wifi")
	for trait, flags := range map[string]net.Flags{
		"down": net.FlagBroadcast, "unplugged": net.FlagUp | net.FlagBroadcast,
		"tunnel": connected | net.FlagPointToPoint, "loopback": connected | net.FlagLoopback,
	} {
		if slices.Contains(traits, trait) {
			c.flags = flags
		}
	}
	return c
}

var (
	lo     = nic("lo0", "127.0.0.1/8", hardware, "loopback")
	docker = nic("docker0", "172.17.0.1/16", doubtful)
	wifi   = nic("wlan0", "192.168.1.5/24", hardware, "wifi")
	tapVPN = nic("tap0", "10.8.0.2/24", doubtful, "gateway")
)

func TestRanking(t *testing.T) {
	for name, ranked := range map[string][]candidate{ // the first should win
		"Docker and VMs":        {wifi, lo, docker, nic("virbr0", "192.168.122.1/24", doubtful), nic("br-0123456789ab", "172.18.0.1/16", doubtful)},
		"VPNs with the route":   {wifi, tapVPN, nic("wg0", "10.9.0.2/24", virtual, "tunnel", "gateway")},
		"VM adapter as a NIC":   {wifi, nic("vboxnet0", "192.168.56.1/24", hardware, "gateway"), nic("vmnet8", "172.16.5.1/24", hardware)},
		"container":             {nic("eth0", "10.77.0.2/24", virtual), docker, tapVPN},
		"TAP as the LAN":        {nic("eth0", "10.77.0.2/24", doubtful), tapVPN, docker},
		"bare bridge alone":     {nic("br0", "10.1.0.1/24", doubtful), tapVPN, lo},
		"bridged Ethernet":      {nic("br0", "192.168.1.5/24", hardware), nic("eth0", "", hardware), nic("veth1", "10.0.0.1/24", virtual)},
		"route breaks a tie":    {nic("wlan1", "10.0.0.5/24", hardware, "wifi", "gateway"), nic("eth0", "10.0.1.5/24", hardware)},
		"a cable breaks a tie":  {nic("eth0", "10.0.0.5/24", hardware), wifi},
		"IPv6 alone is last":    {wifi, nic("eth0", "fe80::1/64", hardware)},
		"Wi-Fi not connected":   {nic("eth0", "10.0.0.5/24", hardware), nic("wlan0", "192.168.1.5/24", hardware, "wifi", "unplugged")},
		"self-assigned is last": {nic("eth0", "10.0.0.5/24", hardware), nic("wlan0", "169.254.1.5/16", hardware, "wifi")},
		"cable without DHCP":    {nic("eth0", "169.254.1.5/16", hardware), tapVPN},
		"macOS":                 {nic("en0", "192.168.1.5/24", hardware), nic("bridge100", "192.168.64.1/24", unknown)},
		"Hyper-V":               {nic("vEthernet (External)", "10.0.0.5/24", unknown), nic("vEthernet (WSL)", "172.20.0.1/20", unknown)},
	} {
		want := ranked[0].Name
		candidates := slices.Clone(ranked)
		slices.Reverse(candidates) // so that a tie goes the wrong way
		for i := range candidates {
			candidates[i].Index = i + 1
		}
		if got, err := choose(candidates, ""); err != nil || got.Use[0].Name != want || got.Use[0].Reason == "" {
			t.Errorf("%s: chose %+v, error %v; want %s", name, got.Use, err, want)
		}
	}
}

func indexed(candidates ...candidate) []candidate {
	for i := range candidates {
		candidates[i].Index = i + 1
	}
	return candidates
}

func namesOf(interfaces []Interface) string {
	var names []string
	for _, ifc := range interfaces {
		names = append(names, ifc.Name)
	}
	return strings.Join(names, " ")
}

func TestEveryLANIsUsedAndNothingElse(t *testing.T) {
	cable := nic("eth0", "10.0.0.5/24", hardware, "gateway")
	for want, host := range map[string][]candidate{
		"eth0 wlan0": {lo, wifi, cable, docker, tapVPN, nic("br0", "10.1.0.1/24", doubtful), nic("guest", "10.2.0.1/24", virtual)},
		"eth1 net1 wlan9": {
			nic("eth1", "10.0.0.5/24", virtual), nic("net1", "10.1.0.5/24", virtual), nic("wlan9", "10.2.0.5/24", doubtful),
			nic("veth12ab", "10.3.0.1/24", virtual), nic("guest", "fe80::1/64", virtual),
		},
		"ens5":  {nic("ens5", "10.0.0.5/24", hardware), nic("eni0123456789a", "fe80::1/64", virtual)},
		"eth2":  {nic("eth2", "fe80::1/64", hardware), nic("ve-debian", "192.168.7.1/28", virtual)},
		"wlan1": {nic("wlan1", "fe80::1/64", hardware), tapVPN},
		"br0":   {nic("br0", "10.0.0.5/24", hardware), nic("eth0", "fe80::1/64", hardware, "port")},
		"":      {lo, tapVPN, nic("tun0", "10.9.0.2/24", doubtful), nic("br1", "fe80::1/64", doubtful), nic("guest", "fe80::2/64", virtual)},
	} {
		if got, err := choose(indexed(host...), ""); namesOf(got.Use) != want || (err != nil) != (want == "") {
			t.Errorf("chose %q, error %v; want %q", namesOf(got.Use), err, want)
		}
	}
	crowd, _ := choose(indexed(slices.Repeat([]candidate{cable}, maxInterfaces+1)...), "")
	if len(crowd.Use) != maxInterfaces || len(crowd.Unused) != 1 {
		t.Errorf("of too many, %d are used and %d are not", len(crowd.Use), len(crowd.Unused))
	}
}

func TestNamingOneInterface(t *testing.T) {
	host := indexed(lo, docker, wifi, nic("eth0", "10.0.0.5/24 10.0.0.6/24 10.1.0.5/24 fd00::5/64 fe80::5/64", hardware))
	for _, c := range []struct {
		name, main, unused string
		inlets             []int
	}{
		{"eth0", "10.0.0.5/24", "wlan0", []int{4, 3, 1}},
		{"10.1.0.5", "10.1.0.5/24", "wlan0", []int{4, 3, 1}},
		{"10.1.0.5/24", "10.1.0.5/24", "wlan0", []int{4, 3, 1}},
		{"10.0.0.6", "10.0.0.6/24", "wlan0", []int{4, 3, 1}},
		{"fd00::5", "10.0.0.5/24", "wlan0", []int{4, 3, 1}},
		{"fe80::5%eth0", "10.0.0.5/24", "wlan0", []int{4, 3, 1}},
		{"docker0", "172.17.0.1/16", "eth0 wlan0", []int{1}},
		{"127.0.0.1", "127.0.0.1/8", "eth0 wlan0", []int{1}},
	} {
		got, err := choose(host, c.name)
		if err != nil || len(got.Use) != 1 || got.Use[0].Main().String() != c.main || namesOf(got.Unused) != c.unused || !slices.Equal(got.Inlets, c.inlets) {
			t.Errorf("%s: got %+v, error %v", c.name, got, err)
		}
	}
}

func TestChoiceIsExplained(t *testing.T) {
	host := []candidate{lo, docker, nic("eth0", "", hardware), nic("wlan1", "10.0.0.1/24", hardware, "down")}
	say := func(c Choice, err error) string {
		if err != nil {
			return err.Error()
		}
		return c.Use[0].Name + ": " + c.Use[0].Reason
	}
	for want, got := range map[string]string{
		"wlan0: Wi-Fi, ranked above br0":                                               say(choose(append(host, wifi, nic("br0", "10.1.0.1/24", doubtful)), "")),
		"tap0 belongs to containers, VMs or a VPN); connect to a network, or name one": say(choose([]candidate{tapVPN}, "")),
		"tap0: named": say(choose([]candidate{tapVPN}, "tap0")),
		"VPN, eth0 has no IPv4 subnet and no IPv6 link-local address, wlan1 is down); con": say(choose(host, "")),
		"no interface has the address 10.9.9.9":                                            say(choose(host, "10.9.9.9")),
		"only loopback exists":                                                             say(choose(host[:1], "")),
		"docker0: named":                                                                   say(choose(host, "docker0")),
		"lo0: named":                                                                       say(choose(host, "lo")),
		"interface wlan1 is down":                                                          say(choose(host, "wlan1")),
		"--interface to one of lo0, docker0, eth0, wlan1":                                  say(choose(host, "wlan9")),
	} {
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want %q in it", got, want)
		}
	}
}

func TestServedAddresses(t *testing.T) {
	for all, want := range map[string]string{
		"fe80::1/64 10.0.0.1/32 169.254.3.4/16 192.168.5.9/22": "192.168.5.9/22 169.254.3.4/16 fe80::1/64",
		"10.1.0.1/24 10.0.0.1/24 10.1.0.2/24":                  "10.1.0.1/24 10.0.0.1/24",
		"fd00::1/64 fe80::1/10 fe80::2/64":                     "fe80::1/64",
		"10.0.0.1/24 127.0.0.1/8 ::1/128 fe80::1/64":           "127.0.0.1/8",
		"10.0.0.1/31": "",
	} {
		if got := servedAddrs(prefixes(all)); !slices.Equal(got, prefixes(want)) {
			t.Errorf("of %s: got %v, want %s", all, got, want)
		}
	}
	if got := broadcastAddr(netip.MustParsePrefix("192.168.5.9/22")); got.String() != "192.168.7.255" {
		t.Errorf("broadcasts go to %v", got)
	}
}
