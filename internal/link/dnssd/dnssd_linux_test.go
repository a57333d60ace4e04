package dnssd

import (
	"bytes"
	"context"
	"errors"
	"net"
	"net/netip"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestNodesFindEachOtherOnEverySubnet(t *testing.T) {
	if !isolated(t) {
		return
	}
	a := port{newHost(t, "a"), "eth0", []string{"10.76.0.1/24", "10.77.0.1/24", "fe80::1/64"}}
	b := port{newHost(t, "b"), "eth0", []string{"10.77.0.2/16", "fe80::2/64"}}
	connect(t, a, b)
	first := a.run(t, "", 7374)
	second := b.run(t, "", 7374)
	third := b.run(t, "", 7375)
	first.expect(t, "10.77.0.2:7374", "10.77.0.2:7375", "[fe80::2]:7374", "[fe80::2]:7375")
	second.expect(t, "10.77.0.1:7374", "10.77.0.2:7375", "[fe80::1]:7374", "[fe80::2]:7375")
	third.expect(t, "10.77.0.1:7374", "10.77.0.2:7374", "[fe80::1]:7374", "[fe80::2]:7374")
}

func TestOtherInterfacesAreNotHeard(t *testing.T) {
	if !isolated(t) {
		return
	}
	// Both cables have the same subnets, so only the interface tells them apart.
	middle := newHost(t, "middle")
	lan := port{middle, "eth0", []string{"10.77.0.1/24", "fe80::1/64"}}
	vpn := port{middle, "tap0", []string{"10.77.0.3/24", "fe80::3/64"}}
	near := port{newHost(t, "near"), "eth0", []string{"10.77.0.2/24", "fe80::2/64"}}
	far := port{newHost(t, "far"), "eth0", []string{"10.77.0.4/24", "fe80::4/64"}}
	connect(t, lan, near)
	connect(t, vpn, far)
	// A strict check of the return path would drop the far host's IPv4.
	must(t, middle.do(func() error { return os.WriteFile("/proc/sys/net/ipv4/conf/all/rp_filter", []byte("2"), 0) }))

	onLAN := lan.run(t, "", 7374)
	onVPN := vpn.run(t, "", 7374)
	far.run(t, "", 7374).expect(t, "10.77.0.3:7374", "[fe80::3]:7374")
	onVPN.expect(t, "10.77.0.4:7374", "[fe80::4]:7374")
	near.run(t, "", 7374)
	onLAN.expect(t, "10.77.0.2:7374", "[fe80::2]:7374")
}

// listenAsResponder binds the wildcard address, as a host's own responder does.
func listenAsResponder(network string, option int) (net.PacketConn, error) {
	config := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) error {
		var failure error
		err := raw.Control(func(fd uintptr) { failure = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, option, 1) })
		return errors.Join(err, failure)
	}}
	return config.ListenPacket(context.Background(), network, ":5353")
}

func TestUnicastStillReachesTheHostsResponder(t *testing.T) {
	if !isolated(t) {
		return
	}
	a := port{newHost(t, "a"), "eth0", []string{"10.77.0.1/24", "fe80::1/64"}}
	b := port{newHost(t, "b"), "eth0", []string{"10.77.0.2/24", "fe80::2/64"}}
	connect(t, a, b)
	for network, to := range map[string]string{"udp4": "10.77.0.1:5353", "udp6": "[::1]:5353"} {
		for _, option := range []int{unix.SO_REUSEADDR, unix.SO_REUSEPORT} {
			var responder net.PacketConn
			must(t, a.host.do(func() (err error) {
				responder, err = listenAsResponder(network, option)
				return err
			}))
			node := a.run(t, "", 7374)
			peer := b.run(t, "", 7374)
			node.expect(t, "10.77.0.2:7374", "[fe80::2]:7374")

			must(t, a.host.do(func() error {
				conn, err := net.Dial(network, to)
				if err != nil {
					return err
				}
				defer conn.Close()
				_, err = conn.Write([]byte("unicast"))
				return err
			}))
			must(t, responder.SetReadDeadline(time.Now().Add(patience)))
			buffer := make([]byte, 1500)
			for !bytes.HasPrefix(buffer, []byte("unicast")) {
				_, _, err := responder.ReadFrom(buffer)
				must(t, err)
			}
			node.stop()
			peer.stop()
			responder.Close()
		}
	}
}

func TestAMissingInterfaceIsAnError(t *testing.T) {
	if !isolated(t) {
		return
	}
	c := testConfig("10.77.0.1/24", "fe80::1/64")
	c.Interface = net.Interface{Index: 999, Name: "gone0"}
	err := Run(t.Context(), c, func(netip.AddrPort) {})
	if err == nil || !strings.Contains(err.Error(), "cannot listen for mDNS on gone0") {
		t.Errorf("error %v", err)
	}
}
