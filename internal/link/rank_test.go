package link

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

const connected = net.FlagUp | net.FlagRunning

func nic(name, addr string, device kind, traits ...string) candidate {
	c := candidate{Interface: Interface{Name: name}, device: device, flags: connected | net.FlagBroadcast}
	c.Addr, _ = netip.ParsePrefix(addr)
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
		"TAP alone":             {tapVPN, lo},
		"bridged Ethernet":      {nic("br0", "192.168.1.5/24", hardware), nic("eth0", "", hardware), nic("veth1", "10.0.0.1/24", virtual)},
		"route breaks a tie":    {nic("eth0", "10.0.0.5/24", hardware, "gateway"), wifi},
		"Wi-Fi breaks a tie":    {wifi, nic("eth0", "10.0.0.5/24", hardware)},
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
		if got, err := best(candidates); err != nil || got.Name != want || got.Reason == "" {
			t.Errorf("%s: chose %q (%s), error %v; want %s", name, got.Name, got.Reason, err, want)
		}
	}
}

func TestChoiceIsExplained(t *testing.T) {
	host := []candidate{lo, docker, nic("eth0", "", hardware), nic("wlan1", "10.0.0.1/24", hardware, "down")}
	say := func(i Interface, err error) string {
		if err != nil {
			return err.Error()
		}
		return i.Name + ": " + i.Reason
	}
	for want, got := range map[string]string{
		"wlan0: Wi-Fi, ranked above tap0":                   say(best(append(host, wifi, tapVPN))),
		"VPN, eth0 has no IPv4 subnet, wlan1 is down); con": say(best(host)),
		"only loopback exists":                              say(best(host[:1])),
		"docker0: named":                                    say(named(host, "docker0")),
		"lo0: named":                                        say(named(host, "lo")),
		"interface wlan1 is down":                           say(named(host, "wlan1")),
		"--interface to one of lo0, docker0, eth0, wlan1":   say(named(host, "wlan9")),
	} {
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want %q in it", got, want)
		}
	}
}

func TestAddresses(t *testing.T) {
	var addrs []net.Addr
	for _, s := range []string{"fe80::1/64", "10.0.0.1/32", "169.254.3.4/16", "192.168.5.9/22"} {
		ip, subnet, _ := net.ParseCIDR(s)
		addrs = append(addrs, &net.IPNet{IP: ip, Mask: subnet.Mask})
	}
	for n, want := range map[int]string{3: "169.254.255.255", 4: "192.168.7.255"} {
		if got := (Interface{Addr: bestAddr(addrs[:n])}).Broadcast(); got.String() != want {
			t.Errorf("of %v: broadcast to %v, want %s", addrs[:n], got, want)
		}
	}
	if got := bestAddr(addrs[:2]); got.IsValid() {
		t.Errorf("took %v, which has no IPv4 subnet", got)
	}
}

func TestWatchReturnsAtAChange(t *testing.T) {
	errNone := errors.New("none")
	moved := nic("wlan0", "192.168.1.6/24", hardware).Interface
	choice := func(i Interface) (Interface, error) {
		if i == (Interface{}) {
			return i, errNone
		}
		return i, nil
	}
	for name, c := range map[string]struct {
		before, after Interface
		err           error
	}{
		"appears":   {Interface{}, moved, nil},
		"moves":     {wifi.Interface, moved, nil},
		"goes":      {wifi.Interface, Interface{}, errNone},
		"stays put": {wifi.Interface, wifi.Interface, context.DeadlineExceeded},
	} {
		synctest.Test(t, func(t *testing.T) {
			change := time.Now().Add(time.Minute)
			ctx, cancel := context.WithDeadline(t.Context(), change.Add(2*watchInterval))
			defer cancel()
			got, err := watch(ctx, c.before, func() (Interface, error) {
				if time.Now().Before(change) {
					return choice(c.before)
				}
				return choice(c.after)
			})
			if !errors.Is(err, c.err) || err == nil && got != c.after || time.Now().Before(change) {
				t.Errorf("%s: got %v, error %v, %v after the change", name, got, err, time.Since(change))
			}
		})
	}
}
