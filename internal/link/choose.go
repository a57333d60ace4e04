package link

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
)

const (
	// maxInterfaces bounds the links of a node, each of which has an engine.
	maxInterfaces = 8
	// maxListed keeps a list of interfaces to part of one line, even on a host with
	// many containers.
	maxListed = 6
)

// A Choice says on which interfaces a node should run.
type Choice struct {
	// Use has those interfaces, the best first.
	Use []Interface
	// Unused has the LAN interfaces that are not among them.
	Unused []Interface
	// Inlets has the indexes of the interfaces by which unicast may reach any of the
	// links. Those are the LAN's and loopback, and so none of a VPN or a container.
	Inlets []int
}

// Choose picks the interface that has the given name or address, or each LAN
// interface if name is empty. Loopback is used only when named, and "lo" names it
// on every system.
//
// If there is none to use, the error says what is wrong and what to do, and the rest
// of the Choice is still valid. The cause may pass, as when Wi-Fi has yet to connect.
func Choose(name string) (Choice, error) {
	candidates, err := survey()
	if err != nil {
		return Choice{}, fmt.Errorf("cannot list the network interfaces: %w", err)
	}
	c, err := choose(candidates, name)
	if err != nil {
		return c, err
	}
	best := c.Use[0].Name
	for i, ifc := range c.Use {
		c.Use[i].Addrs = slices.DeleteFunc(ifc.Addrs, ifc.isTentative)
	}
	c.Use = slices.DeleteFunc(c.Use, func(ifc Interface) bool { return len(ifc.Addrs) == 0 })
	if len(c.Use) == 0 {
		return c, fmt.Errorf("interface %s has only an IPv6 address that is tentative or a duplicate; wait, or give it another", best)
	}
	return c, nil
}

func choose(candidates []candidate, name string) (c Choice, err error) {
	lans, err := findLANs(candidates)
	c.Use = lans[:min(len(lans), maxInterfaces)]
	if name != "" {
		c.Use, err = named(candidates, name)
	}
	for _, lan := range lans {
		c.Inlets = append(c.Inlets, lan.Index)
		if !slices.ContainsFunc(c.Use, func(used Interface) bool { return used.Index == lan.Index }) {
			c.Unused = append(c.Unused, lan)
		}
	}
	if len(c.Unused) == len(lans) {
		c.Inlets = nil // A group that meets on no LAN takes nothing from one.
	}
	// Some systems say that unicast from a daemon on this host came by loopback.
	if i := slices.IndexFunc(candidates, candidate.hasLoopbackFlag); i >= 0 {
		c.Inlets = append(c.Inlets, candidates[i].Index)
	}
	return c, err
}

// named returns the one candidate that the user asked for, whatever its kind.
func named(candidates []candidate, name string) ([]Interface, error) {
	addr := addressIn(name)
	i := slices.IndexFunc(candidates, func(c candidate) bool {
		return c.Name == name || (name == "lo" && c.hasLoopbackFlag()) || c.has(addr)
	})
	if i < 0 {
		missing := fmt.Sprintf("no interface is named %q", name)
		if addr.IsValid() {
			missing = "no interface has the address " + name
		}
		return nil, fmt.Errorf("%s; set --interface to one of %s", missing, brief(names(candidates)))
	}
	c := candidates[i].withMain(addr)
	if flaw := c.flaw(); flaw != "" {
		return nil, fmt.Errorf("interface %s %s; connect it, or name another with --interface", c.Name, flaw)
	}
	c.Reason = "named in the settings"
	return []Interface{c.Interface}, nil
}

// addressIn returns the zero address if name is not one. It ignores the length of a subnet,
// which users copy with the address from 'ip address' or 'peerctl status'.
func addressIn(name string) netip.Addr {
	if p, err := netip.ParsePrefix(name); err == nil {
		return p.Addr()
	}
	addr, _ := netip.ParseAddr(name)
	return addr
}

// has reports whether addr is one of c's addresses. Any zone must be c's name.
func (c candidate) has(addr netip.Addr) bool {
	isAddr := func(p netip.Prefix) bool { return p.Addr() == addr.WithZone("") }
	return cmp.Or(addr.Zone(), c.Name) == c.Name && slices.ContainsFunc(c.all, isAddr)
}

// withMain returns c with addr as its main address, if that is one of its IPv4 addresses.
func (c candidate) withMain(addr netip.Addr) candidate {
	if i := slices.IndexFunc(c.all, func(p netip.Prefix) bool { return p.Addr() == addr }); i >= 0 && addr.Is4() {
		c.Addrs = servedAddrs(slices.Concat(c.all[i:i+1], c.Addrs))
	}
	return c
}

// survey describes this host's interfaces.
func survey() ([]candidate, error) {
	interfaces, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	candidates := make([]candidate, len(interfaces))
	for i, ifc := range interfaces {
		c := &candidates[i]
		c.Interface = Interface{Name: ifc.Name, Index: ifc.Index, MTU: ifc.MTU}
		c.flags = ifc.Flags
		// An error means that the interface has just gone, and it gets no address.
		addrs, _ := ifc.Addrs()
		for _, addr := range addrs {
			if p, err := netip.ParsePrefix(addr.String()); err == nil {
				c.all = append(c.all, p)
			}
		}
		c.Addrs = servedAddrs(c.all)
	}
	describe(candidates)
	return candidates, nil
}

// isTentative reports whether p has an IPv6 address that the system has not yet
// found to be unique. Every system refuses to bind such a one.
func (i Interface) isTentative(p netip.Prefix) bool {
	addr := p.Addr()
	if addr.Is4() {
		return false
	}
	conn, err := net.ListenUDP("udp6", net.UDPAddrFromAddrPort(netip.AddrPortFrom(i.scoped(addr), anyPort)))
	if err != nil {
		return true
	}
	_ = conn.Close()
	return false
}

func names(candidates []candidate) []string {
	var names []string
	for _, c := range candidates {
		names = append(names, c.Name)
	}
	return names
}

// brief joins the first maxListed items, and counts the rest.
func brief(items []string) string {
	if len(items) > maxListed {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:maxListed], ", "), len(items)-maxListed)
	}
	return strings.Join(items, ", ")
}
