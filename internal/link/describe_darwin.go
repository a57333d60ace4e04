package link

import (
	"strings"

	"golang.org/x/net/route"
	"golang.org/x/sys/unix"
)

// describe adds what macOS knows about each candidate. macOS names Ethernet
// and Wi-Fi alike, and tells them apart only through frameworks that need cgo.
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
		if r, ok := m.(*route.RouteMessage); ok && isDefaultRoute(r) {
			gateways[r.Index] = true
		}
	}
	return gateways
}

// isDefaultRoute reports whether a route's destination is 0.0.0.0.
func isDefaultRoute(r *route.RouteMessage) bool {
	if len(r.Addrs) <= unix.RTAX_DST {
		return false
	}
	destination, ok := r.Addrs[unix.RTAX_DST].(*route.Inet4Addr)
	return ok && destination.IP == [4]byte{}
}
