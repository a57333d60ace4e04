package link

import (
	"bytes"
	"encoding/binary"
	"os"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// describe adds what Linux knows about each candidate. Whatever cannot be read
// is left out, and the ranking goes by names.
func describe(candidates []candidate) {
	devices := readDevices()
	routes, _ := os.ReadFile("/proc/self/net/route")
	gateways := parseGateways(string(routes))
	for i := range candidates {
		c := &candidates[i]
		c.device = devices.kind(c.Index)
		c.gateway = gateways[c.Name]
		_, err := os.Stat("/sys/class/net/" + c.Name + "/phy80211")
		c.Wireless = err == nil
	}
}

// A device is an interface as netlink describes it. Unlike /sys, netlink always
// speaks of the network namespace that this process is in.
type device struct {
	driver string // "veth", "bridge" and so on; empty for hardware
	master int    // the bridge or bond of which it is a port
}

type devices map[int]device

func (d devices) kind(index int) kind {
	dev, ok := d[index]
	if !ok {
		return unknown
	}
	switch dev.driver {
	case "", "bond", "team", "vlan", "dsa":
		return hardware
	case "bridge":
		for port, p := range d {
			if p.master == index && p.driver != "bridge" && d.kind(port) == hardware {
				return hardware
			}
		}
		return doubtful
	case "tun", "dummy", "vxlan":
		return doubtful
	}
	return virtual
}

func readDevices() devices {
	table, err := syscall.NetlinkRIB(unix.RTM_GETLINK, unix.AF_UNSPEC)
	if err != nil {
		return nil
	}
	messages, _ := syscall.ParseNetlinkMessage(table)
	found := make(devices)
	for _, m := range messages {
		if m.Header.Type != unix.RTM_NEWLINK || len(m.Data) < unix.SizeofIfInfomsg {
			continue
		}
		attributes := m.Data[unix.SizeofIfInfomsg:]
		driver := attribute(attribute(attributes, unix.IFLA_LINKINFO), unix.IFLA_INFO_KIND)
		dev := device{driver: string(bytes.TrimRight(driver, "\x00"))}
		if master := attribute(attributes, unix.IFLA_MASTER); len(master) == 4 {
			dev.master = int(binary.NativeEndian.Uint32(master))
		}
		found[int(binary.NativeEndian.Uint32(m.Data[4:]))] = dev
	}
	return found
}

// attribute returns the value of one netlink attribute in b, or nil.
func attribute(b []byte, want uint16) []byte {
	for len(b) >= unix.SizeofRtAttr {
		length := int(binary.NativeEndian.Uint16(b))
		if length < unix.SizeofRtAttr || length > len(b) {
			break
		}
		if binary.NativeEndian.Uint16(b[2:])&^unix.NLA_F_NESTED == want {
			return b[unix.SizeofRtAttr:length]
		}
		b = b[min(len(b), (length+3)&^3):]
	}
	return nil
}

// parseGateways returns the interfaces with a default route in /proc/net/route.
func parseGateways(table string) map[string]bool {
	const maskColumn = 7
	gateways := make(map[string]bool)
	for line := range strings.Lines(table) {
		if f := strings.Fields(line); len(f) > maskColumn && f[maskColumn] == "00000000" {
			gateways[f[0]] = true
		}
	}
	return gateways
}
