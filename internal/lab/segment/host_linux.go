package segment

import (
	"cmp"
	"net"
	"net/netip"
	"os/exec"
	"syscall"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
)

// Interface is the name of each host's interface on the segment.
const Interface = "wlan0"

// A Host is one machine on the segment. Host i has the address 10.77.0.(i+1)/24.
type Host struct {
	Addr netip.Addr
	ns   *namespace
}

// Do calls f on the host, so that the sockets which it opens are the host's.
// They can then be used from any goroutine. Calls take turns.
func (h *Host) Do(f func() error) error { return h.ns.do(f) }

// Start starts cmd on the host. The caller waits for it as usual. It is killed
// if it is still running when the segment closes or this process ends.
func (h *Host) Start(cmd *exec.Cmd) error {
	cmd.SysProcAttr = cmp.Or(cmd.SysProcAttr, &syscall.SysProcAttr{})
	// The signal is sent when the parent thread ends, which is the namespace's.
	cmd.SysProcAttr.Pdeathsig = syscall.SIGKILL
	return h.Do(cmd.Start)
}

// address numbers the hosts from 10.77.0.1.
func address(host int) netip.Addr { return netip.AddrFrom4([4]byte{10, 77, 0, byte(host + 1)}) }

// hardwareAddress ends with the host's number, by which the channel delivers.
func hardwareAddress(host int) net.HardwareAddr { return net.HardwareAddr{2, 0, 0, 0, 0, byte(host)} }

// configure brings up a host's interfaces. It has no IPv6 address and knows its
// neighbours, so the kernel sends nothing of its own accord.
func configure(host, hosts int) error {
	lo, noLoopback := netlink.LinkByName("lo")
	link, noLink := netlink.LinkByName(Interface)
	if err := cmp.Or(noLoopback, noLink); err != nil {
		return err
	}
	index := link.Attrs().Index
	// This fails on a kernel without IPv6, where it is not needed.
	_ = netlink.LinkSetIP6AddrGenMode(link, nl.IN6_ADDR_GEN_MODE_NONE)
	err := cmp.Or(
		netlink.LinkSetUp(lo),
		netlink.LinkSetHardwareAddr(link, hardwareAddress(host)),
		netlink.LinkSetUp(link),
		netlink.AddrAdd(link, &netlink.Addr{IPNet: &net.IPNet{IP: address(host).AsSlice(), Mask: net.CIDRMask(24, 32)}}),
		netlink.RouteAdd(&netlink.Route{
			LinkIndex: index, Scope: netlink.SCOPE_LINK,
			Dst: &net.IPNet{IP: net.IP{224, 0, 0, 0}, Mask: net.CIDRMask(4, 32)},
		}),
	)
	for other := 0; other < hosts && err == nil; other++ {
		if other != host {
			err = netlink.NeighAdd(&netlink.Neigh{
				LinkIndex: index, State: netlink.NUD_PERMANENT,
				IP: address(other).AsSlice(), HardwareAddr: hardwareAddress(other),
			})
		}
	}
	return err
}
