package link

import (
	"strings"

	"golang.org/x/net/route"
	"golang.org/x/sys/unix"
)

// describe adds what macOS knows about each candidate. It names Ethernet and
// Wi-Fi alike, and tells them apart only through frameworks that need cgo.
func describe(candidates []candidate) {
	gateways := readGateways()
	for i := range candidates {
		c := &candidates[i]
		if strings.HasPrefix(c.Name, "en") {
			c.device = hardware
		}
		c.gateway = gateways[c.Index]
	}
}

// readGateways returns the indexes of the interfaces with a default route.
func readGateways() map[int]bool {
	table, err := route.FetchRIB(unix.AF_INET, unix.NET_RT_FLAGS, unix.RTF_GATEWAY)
	if err != nil {
		return nil
	}
	messages, _ := route.ParseRIB(route.RIBTypeRoute, table)
	gateways := make(map[int]bool)
	for _, m := range messages {
		if r, ok := m.(*route.RouteMessage); ok && len(r.Addrs) > unix.RTAX_DST {
			if to, ok := r.Addrs[unix.RTAX_DST].(*route.Inet4Addr); ok && to.IP == [4]byte{} {
				gateways[r.Index] = true
			}
		}
	}
	return gateways
}
