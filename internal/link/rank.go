package link

import (
	"cmp"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strings"
)

// A kind is what an interface seems to be. Later kinds are likelier to be the LAN.
type kind int

const (
	unknown  kind = iota // The system does not say. See candidate.kind.
	private              // It serves a host's own containers or VMs, or a VPN, and is used only when named.
	suspect              // It is named like a tunnel or a host's own switch.
	doubtful             // It is a TAP, or a bridge without hardware.
	virtual              // It is a veth or the like, and so the LAN of a container.
	hardware             // It is Ethernet or Wi-Fi, or a bridge, bond or VLAN on top of that.
)

// Products give their adapters these names, on Linux, macOS and Windows. Each
// pattern is called after the kind that it indicates.
var (
	privateName = regexp.MustCompile(`(?i)^(docker|br-[0-9a-f]{12}$|podman|cni|flannel|cali|cilium|virbr|lx[cd]br|incusbr|mpqemubr|` +
		`vboxnet|vmnet|vmenet|vnic|bridge1\d\d$|awdl|llw|zt|feth|ham\d|wg|utun)|` +
		`vpn|tailscale|zerotier|wireguard|hamachi|virtualbox|vmware|\((wsl|default switch)`)
	suspectName = regexp.MustCompile(`(?i)^(tap|tun|dummy|vethernet|bridge|bluetooth|bnep)`)
)

// A candidate is an interface with what the ranking knows about it.
type candidate struct {
	Interface
	flags   net.Flags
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
	case !c.Addr.IsValid():
		return "has no IPv4 subnet"
	}
	return ""
}

// merits lists what counts for c, the weightiest first. The default route comes
// after the kind, because a VPN takes it.
func (c candidate) merits() []int {
	addr := c.Addr.Addr()
	return []int{
		int(c.kind()),
		oneIf(!addr.IsLinkLocalUnicast()),
		oneIf(c.gateway),
		oneIf(c.Wireless), // A laptop that is on two networks has its peers on Wi-Fi.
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

// best returns the candidate most likely to be the LAN.
func best(candidates []candidate) (Interface, error) {
	var usable []candidate
	var flaws []string
	for _, c := range candidates {
		if c.hasLoopbackFlag() {
			continue
		}
		flaw := c.flaw()
		switch {
		case flaw != "":
			flaws = append(flaws, c.Name+" "+flaw)
		case c.kind() == private:
			flaws = append(flaws, c.Name+" belongs to containers, VMs or a VPN")
		default:
			usable = append(usable, c)
		}
	}
	if len(usable) == 0 {
		return Interface{}, fmt.Errorf("no LAN interface (%s); connect to a network, or name one with --interface",
			cmp.Or(brief(flaws), "only loopback exists"))
	}
	slices.SortFunc(usable, func(a, b candidate) int { return slices.Compare(b.merits(), a.merits()) })
	chosen := usable[0].Interface
	chosen.Reason = usable[0].description() + ", the only LAN"
	if len(usable) > 1 {
		chosen.Reason = usable[0].description() + ", ranked above " + brief(names(usable[1:]))
	}
	return chosen, nil
}

// named returns the candidate that the user asked for, whatever its kind.
func named(candidates []candidate, name string) (Interface, error) {
	i := slices.IndexFunc(candidates, func(c candidate) bool {
		return c.Name == name || (name == "lo" && c.hasLoopbackFlag())
	})
	if i < 0 {
		return Interface{}, fmt.Errorf("no interface is named %q; set --interface to one of %s", name, brief(names(candidates)))
	}
	c := candidates[i]
	if flaw := c.flaw(); flaw != "" {
		return Interface{}, fmt.Errorf("interface %s %s; connect it, or name another with --interface", c.Name, flaw)
	}
	c.Reason = "named in the settings"
	return c.Interface, nil
}

func names(candidates []candidate) []string {
	var names []string
	for _, c := range candidates {
		names = append(names, c.Name)
	}
	return names
}

// maxListed keeps a list of interfaces to part of one line, even on a host with
// many containers.
const maxListed = 6

// brief joins the first maxListed items, and counts the rest.
func brief(items []string) string {
	if len(items) > maxListed {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:maxListed], ", "), len(items)-maxListed)
	}
	return strings.Join(items, ", ")
}
