package node

import (
	"net/netip"
	"slices"
	"time"

	"swapcast/internal/config"
	"swapcast/internal/engine"
	"swapcast/internal/link"
	"swapcast/internal/node/driver"
	"swapcast/wire"
)

// A view is what the engines and the links know at one moment.
type view struct {
	driver.Status
	config config.Config
	alone  string // This says why the node has no peer, if it has none.
}

// view fails only if the node is stopping.
func (n *Node) view() (view, error) {
	status, err := n.pool.Status()
	if err != nil {
		return view{}, err
	}
	v := view{Status: status, config: n.config}
	v.alone = v.whyAlone()
	return v, nil
}

// main returns the link that stands for the node where only one can: the best that has a
// member, or else the best.
func (v view) main() driver.LinkStatus {
	hasMember := func(l driver.LinkStatus) bool { return slices.ContainsFunc(l.Engine.Peers, hearsUs) }
	return v.Links[max(0, slices.IndexFunc(v.Links, hasMember))]
}

func hearsUs(p engine.PeerStatus) bool { return p.HearsUs }

// A neighbor is a node that is heard, and the interface on which it is.
type neighbor struct {
	engine.PeerStatus
	// ifc is zero if the link has just gone.
	ifc link.Interface
}

// neighbors returns the nodes that any link hears. One that two links hear counts for
// the better, unless it has answered only on the other.
func (v view) neighbors() (all []neighbor) {
	places := map[wire.NodeID]int{}
	for _, l := range v.Links {
		for _, p := range l.Engine.Peers {
			heard := neighbor{PeerStatus: p}
			if l.Link != nil {
				heard.ifc = l.Link.Interface()
			}
			i, known := places[p.ID]
			if !known {
				places[p.ID] = len(all)
				all = append(all, heard)
			} else if !all[i].HearsUs {
				all[i] = heard
			}
		}
	}
	return all
}

// members returns the neighbors that have answered. The others may be recordings.
func (v view) members() []neighbor {
	return slices.DeleteFunc(v.neighbors(), func(p neighbor) bool { return !p.HearsUs })
}

// otherNetmask reports whether the neighbor's IPv4 subnet is known to have another
// length than the one of this host's that it belongs in.
func (p neighbor) otherNetmask() bool {
	var ours []netip.Prefix
	for _, subnet := range p.ifc.Addrs {
		if subnet.Addr().Is4() && (p.Addr.Addr().Is6() || subnet.Contains(p.Addr.Addr())) {
			ours = append(ours, subnet)
		}
	}
	matches := func(subnet netip.Prefix) bool { return subnet.Bits() == p.Netmask }
	return p.Netmask != 0 && len(ours) > 0 && !slices.ContainsFunc(ours, matches)
}

// isOffLink reports whether the neighbor is outside the subnets, as only a named one can be.
func (p neighbor) isOffLink() bool { return len(p.ifc.Addrs) > 0 && !p.ifc.Contains(p.Addr.Addr()) }

// shutsUsOut reports whether the neighbor's netmask puts this host outside its subnet.
func (p neighbor) shutsUsOut() bool {
	theirs := netip.PrefixFrom(p.Addr.Addr(), p.Netmask)
	inside := func(ours netip.Prefix) bool { return theirs.Contains(ours.Addr()) }
	return p.Addr.Addr().Is4() && p.otherNetmask() && !slices.ContainsFunc(p.ifc.Addrs, inside)
}

// suspectFor is how long a host that could not be understood, or a peer that has left, is
// offered as a cause. Where only mDNS passes, minutes can go by between a stranger's greetings.
const suspectFor = 10 * time.Minute

func (v view) recentStrangers() []Stranger { return v.strangersSince(time.Now().Add(-suspectFor)) }

// strangersSince returns the hosts that were heard and not heeded since t, the one heard
// last first. A node that is a member through another of its addresses is no stranger.
func (v view) strangersSince(t time.Time) (strangers []Stranger) {
	type heard struct {
		driver.Stranger
		link *link.Link
	}
	var all []heard
	for _, l := range v.Links {
		for _, s := range l.Strangers {
			all = append(all, heard{s, l.Link})
		}
	}
	slices.SortStableFunc(all, func(a, b heard) int { return b.Heard.Compare(a.Heard) })
	members := v.members()
	for _, s := range all {
		isMember := slices.ContainsFunc(members, func(p neighbor) bool { return p.ID == s.OffLink })
		stranger := Stranger{Address: s.Addr.String(), Differs: difference(s.Stranger)}
		if stranger.Differs == OtherSubnet && s.link != nil {
			stranger.Subnet = s.link.Interface().Main().String()
		}
		isSame := func(other Stranger) bool {
			return other.Address == stranger.Address && other.Differs == stranger.Differs
		}
		if !s.Heard.Before(t) && !isMember && !slices.ContainsFunc(strangers, isSame) {
			strangers = append(strangers, stranger)
		}
	}
	return strangers
}

func difference(s driver.Stranger) string {
	switch {
	case s.OffLink != 0:
		return OtherSubnet
	case s.OtherVersion > s.OtherKey:
		return OtherVersion
	}
	return OtherKey
}

// absent returns the peers that have lately left, the latest first. It leaves out those
// that are heard again, even if under another ID, on another link or with another key.
func (v view) absent() (absent []driver.Departure) {
	neighbors := v.neighbors()
	strangers := v.recentStrangers()
	for _, l := range v.Links {
		for _, d := range l.Departures {
			isBack := func(p neighbor) bool { return p.ID == d.ID || p.Addr == d.Addr || p.Name == d.Name }
			isStrange := func(s Stranger) bool { return s.Address == d.Addr.Addr().String() }
			isHeard := slices.ContainsFunc(neighbors, isBack) || slices.ContainsFunc(strangers, isStrange)
			if !isHeard && time.Since(d.At) < suspectFor {
				absent = append(absent, d)
			}
		}
	}
	slices.SortStableFunc(absent, func(a, b driver.Departure) int { return b.At.Compare(a.At) })
	return absent
}
