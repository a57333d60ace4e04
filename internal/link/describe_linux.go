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
		c.port = devices[c.Index].master != 0
		c.gateway = gateways[c.Name]
		_, err := os.Stat("/sys/class/net/" + c.Name + "/phy80211")
		c.Wireless = err == nil
	}
}

// A device is an interface as netlink describes it. Unlike /sys, netlink always
// speaks of the network namespace that this process is in.
type device struct {
	driver string // It is "veth", "bridge" and so on, or empty for hardware.
	master int    // It is the index of the bridge or bond of which this is a port.
}

// devices holds this host's devices by their indexes.
type devices map[int]device

// kind classifies a device by its driver, and a bridge by its ports.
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
	const indexOffset = 4 // This is the place of ifi_index in struct ifinfomsg.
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
		linkInfo := attribute(attributes, unix.IFLA_LINKINFO)
		driver := attribute(linkInfo, unix.IFLA_INFO_KIND)
		dev := device{driver: string(bytes.TrimRight(driver, "\x00"))}
		if master, ok := uint32Attribute(attributes, unix.IFLA_MASTER); ok {
			dev.master = int(master)
		}
		index := int(binary.NativeEndian.Uint32(m.Data[indexOffset:]))
		found[index] = dev
	}
	return found
}

// parseGateways returns the interfaces with a default route in /proc/net/route.
func parseGateways(table string) map[string]bool {
	const (
		nameColumn  = 0
		maskColumn  = 7
		defaultMask = "00000000"
	)
	gateways := make(map[string]bool)
	for line := range strings.Lines(table) {
		columns := strings.Fields(line)
		if len(columns) > maskColumn && columns[maskColumn] == defaultMask {
			gateways[columns[nameColumn]] = true
		}
	}
	return gateways
}
