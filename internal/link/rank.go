package link

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
)

// A kind is what an interface seems to be. Later kinds are likelier to be the LAN.
type kind int

const (
	unknown  kind = iota // The system does not say. See candidate.kind.
	private              // It serves a host's own containers or VMs, or a VPN, and is used only when named.
	suspect              // It is named like a dummy, a host's own switch or its end of a container's cable.
	doubtful             // It is a TAP, or a bridge without hardware.
	virtual              // It is a veth or the like, and so the LAN of a container.
	hardware             // It is Ethernet or Wi-Fi, or a bridge, bond or VLAN on top of that.
)

// Products give their adapters these names, on Linux, macOS and Windows. Each
// pattern is called after the kind that it indicates.
var (
	privateName = regexp.MustCompile(`(?i)^(docker|br-[0-9a-f]{12}$|podman|cni|flannel|cali|cilium|virbr|lx[cd]br|incusbr|mpqemubr|` +
		`v[ezb]-|eni[0-9a-f]{11}$|lxc[0-9a-f]{12}$|` +
		`vboxnet|vmnet|vmenet|vnic|bridge1\d\d$|awdl|llw|zt|feth|ham\d|wg|utun|tap|tun)|` +
		`vpn|tailscale|zerotier|wireguard|hamachi|virtualbox|vmware|\((wsl|default switch)`)
	suspectName = regexp.MustCompile(`(?i)^(dummy|veth|bridge|bluetooth|bnep)`)
)

// lanName matches what Linux calls Ethernet and Wi-Fi. Whoever gives a virtual device
// such a name means it to stand in for one.
var lanName = regexp.MustCompile(`^(eth|en|wl)`)

// A candidate is an interface with what the ranking knows about it.
type candidate struct {
	Interface
	all     []netip.Prefix // These are all its addresses.
	flags   net.Flags
	port    bool // It is set if the interface belongs to a bridge or a bond.
	device  kind // It is the kind that the system gives the interface.
	gateway bool // It is set if a default route leads through the interface.
}

func (c candidate) hasLoopbackFlag() bool { return c.flags&net.FlagLoopback != 0 }

// kind goes by a product's name first, since the drivers of some VM adapters
// pass for hardware.
func (c candidate) kind() kind {
	switch {
	case privateName.MatchString(c.Name):
		return private
	case suspectName.MatchString(c.Name) && c.device != hardware && c.device != private:
		return suspect
	case lanName.MatchString(c.Name) && c.device == doubtful:
		return virtual
	}
	return cmp.Or(c.device, virtual)
}

// flaw says why c cannot carry a group, or is empty if it can.
func (c candidate) flaw() string {
	switch {
	case c.flags&net.FlagUp == 0:
		return "is down"
	case c.flags&net.FlagRunning == 0:
		return "is not connected"
	case c.flags&(net.FlagBroadcast|net.FlagLoopback) == 0:
		return "cannot broadcast"
	case len(c.Addrs) == 0:
		return "has no IPv4 subnet and no IPv6 link-local address"
	case c.port && !c.hasIPv4():
		return "is a port of a bridge or a bond"
	}
	return ""
}

// merits lists what counts for c, the weightiest first. The default route comes
// after the kind, because a VPN takes it.
func (c candidate) merits() []int {
	addr := c.Main().Addr()
	return []int{
		int(c.kind()),
		oneIf(addr.Is4()),
		oneIf(!addr.IsLinkLocalUnicast()),
		oneIf(c.gateway),
		oneIf(!c.Wireless), // Where both lead to the same peers, a cable spares the air.
		oneIf(addr.IsPrivate()),
		-c.Index,
	}
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// description says what c is, in words for a log line.
func (c candidate) description() string {
	what := "a virtual network"
	if c.Wireless {
		what = "Wi-Fi"
	} else if c.kind() == hardware {
		what = "Ethernet"
	}
	if c.gateway {
		what += " with a default route"
	}
	return what
}

// findLANs returns the interfaces that lead to a LAN, the best first.
func findLANs(candidates []candidate) ([]Interface, error) {
	usable, flaws := sift(candidates)
	if len(usable) == 0 {
		return nil, fmt.Errorf("no LAN interface (%s); connect to a network, or name one with --interface",
			cmp.Or(brief(flaws), "only loopback exists"))
	}
	slices.SortFunc(usable, func(a, b candidate) int { return slices.Compare(b.merits(), a.merits()) })
	// Beside hardware, a virtual link leads to the host's own guests. Without any,
	// the host is itself a guest, and such links are its LANs.
	isGuest := usable[0].kind() != hardware || !usable[0].hasIPv4()
	var lans, others []candidate
	for i, c := range usable {
		isVirtualLAN := c.kind() == virtual && (isGuest || lanName.MatchString(c.Name))
		// An interface of any other kind is used only for want of a better one.
		if c.kind() == hardware || isVirtualLAN || i == 0 {
			lans = append(lans, c)
		} else {
			others = append(others, c)
		}
	}
	standing := "the only LAN"
	if len(lans) > 1 {
		standing = fmt.Sprintf("one of %d LANs", len(lans))
	} else if len(others) > 0 {
		standing = "ranked above " + brief(names(others))
	}
	interfaces := make([]Interface, len(lans))
	for i, c := range lans {
		interfaces[i] = c.Interface
		interfaces[i].Reason = c.description() + ", " + standing
	}
	return interfaces, nil
}

// sift returns the candidates that may be used without being named, and says what is
// wrong with each of the others but loopback.
func sift(candidates []candidate) (usable []candidate, flaws []string) {
	for _, c := range candidates {
		flaw := c.flaw()
		// Nearly every device gets an IPv6 link-local address, so that alone is no sign of a LAN.
		hasSign := c.hasIPv4() || c.kind() == hardware || lanName.MatchString(c.Name)
		switch {
		case c.hasLoopbackFlag():
			continue
		case flaw != "":
			flaws = append(flaws, c.Name+" "+flaw)
		case c.kind() == private || !hasSign:
			flaws = append(flaws, c.Name+" belongs to containers, VMs or a VPN")
		default:
			usable = append(usable, c)
		}
	}
	return usable, flaws
}
