package node

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"swapcast/internal/engine"
	"swapcast/internal/link"
	"swapcast/internal/node/driver"
	"swapcast/wire"
)

// usualMTU is Ethernet's, which a full frame fills.
const usualMTU = 1500

const checkAwake = "check that it is awake, in range and running peerd"

// whyStalled gives the likeliest reason why a wish would not move, looking from
// the link upwards. It is empty if nothing is amiss.
func (v view) whyStalled(id wire.ShareID, onOffer bool) string {
	if v.alone != "" {
		return v.alone
	}
	var supplied []engine.WishStatus
	for _, l := range v.Links {
		i := slices.IndexFunc(l.Engine.Wishes, func(w engine.WishStatus) bool { return w.ID == id })
		if i >= 0 && l.Engine.Wishes[i].Available {
			supplied = append(supplied, l.Engine.Wishes[i])
		}
	}
	switch {
	case slices.ContainsFunc(supplied, func(w engine.WishStatus) bool { return w.Arriving }):
		return ""
	case len(supplied) > 0:
		return cmp.Or(v.whyIgnored(), v.whyWithheld(supplied[0]))
	}
	lack := "no peer has the missing chunks"
	if !onOffer {
		lack = "no peer announces it"
	}
	if absent := v.absent(); len(absent) > 0 {
		return lack + ", and " + whyAbsent(absent[0])
	}
	return lack
}

// whyAbsent does not say when the peer left, since clients report each change of a reason.
func whyAbsent(d driver.Departure) string {
	return fmt.Sprintf("the peer %q has left or stopped answering; %s", d.Name, checkAwake)
}

// whyWithheld says why a peer that holds what a wish lacks is not sending it.
func (v view) whyWithheld(w engine.WishStatus) string {
	holder := "a peer"
	neighbors := v.neighbors()
	if i := slices.IndexFunc(neighbors, func(p neighbor) bool { return p.ID == w.Holder }); i >= 0 {
		holder = fmt.Sprintf("the peer %q", neighbors[i].Name)
	}
	has := holder + " has the missing chunks"
	switch w.Obstacle {
	case engine.HolderSilent:
		return has + ", and has stopped answering; " + checkAwake
	case engine.HolderBarters:
		return has + " and is not sending them; it has barter = true and sends only in trade, so share something that it wants"
	case engine.HolderMayBarter:
		return has + " and is not sending them; if it has barter = true it sends only in trade, so share something that it wants"
	case engine.HolderNeedsGroup:
		return has + `, but only unicast passes between the two; set delivery = "auto" on both`
	}
	for _, l := range v.openLinks() {
		if ifc := l.Interface(); ifc.MTU < usualMTU {
			return fmt.Sprintf("%s, and they have not arrived yet; %s has an MTU of %d, so check that every host has the same", has, ifc.Name, ifc.MTU)
		}
	}
	return has + ", and they have not arrived yet"
}

// whyAlone says why this node has no peer, if it has none.
func (v view) whyAlone() string {
	neighbors := v.neighbors()
	absent := v.absent()
	strangers := v.recentStrangers()
	switch {
	case v.main().Link == nil:
		return v.Trouble.Error()
	case len(v.members()) > 0:
		return ""
	case len(neighbors) > 0:
		return v.whyUnheard(neighbors[0])
	case len(absent) > 0:
		return "no peer is heard, as " + whyAbsent(absent[0])
	case len(strangers) > 0:
		return "no peer is heard, but " + whyStrange(strangers[0])
	}
	var used []link.Interface
	for _, l := range v.openLinks() {
		used = append(used, l.Interface())
	}
	return fmt.Sprintf("no peer is heard on %s; %s", interfaceNames(used), v.whatToCheck())
}

// whyUnheard explains a node that is heard and does not answer.
func (v view) whyUnheard(p neighbor) string {
	if p.shutsUsOut() {
		return fmt.Sprintf("%s is heard, but its netmask /%d puts this node outside its subnet; give both the same netmask",
			p.Addr.Addr(), p.Netmask)
	}
	return fmt.Sprintf("%s is heard but does not hear this node; let UDP port %d through its firewall", p.Addr.Addr(), v.config.Port)
}

func whyStrange(s Stranger) string {
	switch s.Differs {
	case OtherSubnet:
		return fmt.Sprintf("%s sends from outside the subnet of %s; correct the netmask or address of one, or name each in the other's 'peers'",
			s.Address, s.Subnet)
	case OtherVersion:
		return s.Address + " speaks another version; run the same version on both"
	}
	return s.Address + " uses another key; give both the same key_file"
}

// whatToCheck gives advice for a node that hears nothing at all.
func (v view) whatToCheck() string {
	const others = "check that the others run peerd on this network, with the same port and key"
	named := v.named()
	unknown := slices.IndexFunc(named, func(n NamedPeer) bool { return n.Error != "" && len(n.Addresses) == 0 })
	switch {
	case v.Trouble != nil:
		return v.Trouble.Error()
	case len(v.Unused) > 0 && v.config.Interface != "":
		return fmt.Sprintf("the setting 'interface' leaves out %s, so remove it if the peers are there, or %s", interfaceNames(v.Unused), others)
	case unknown >= 0:
		return fmt.Sprintf("%s in 'peers' cannot be looked up (%s), so correct it or give an address", named[unknown].Name, named[unknown].Error)
	case len(named) > 0:
		return whySilent(named)
	}
	return others + "; if the network drops broadcast and multicast, name one in 'peers'"
}

// whySilent explains the entry of the setting 'peers' that is likeliest to be at fault. This
// host's own comes last, since one list may serve every host.
func whySilent(named []NamedPeer) string {
	explained := slices.IndexFunc(named, func(n NamedPeer) bool { return !n.Own && n.Reason != "" })
	if explained < 0 {
		explained = max(0, slices.IndexFunc(named, func(n NamedPeer) bool { return !n.Own }))
	}
	entry := named[explained]
	why := cmp.Or(entry.Reason, "check that it runs peerd with the same port and key")
	return fmt.Sprintf("%s in 'peers' does not answer: %s", entry.Name, why)
}

func interfaceNames(interfaces []link.Interface) string {
	var names []string
	for _, ifc := range interfaces {
		names = append(names, ifc.Name)
	}
	return strings.Join(names, " and ")
}

// whyIgnored names a peer that this node ignores, if there is one.
func (v view) whyIgnored() string {
	for _, p := range v.neighbors() {
		if p.Ignored != "" {
			return fmt.Sprintf("the peer %q is ignored: %s", p.Name, p.Ignored)
		}
	}
	return ""
}
