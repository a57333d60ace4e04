package driver

import (
	"net/netip"
	"slices"

	"swapcast/internal/link"
	"swapcast/wire"
)

// A standby is an interface that is left alone because a better one, its cover,
// reaches the same peers. Otherwise the host would be two members of one group.
type standby struct{ ifc, cover link.Interface }

// An occupied interface has a link, on which the engine has these members, in order.
type occupied struct {
	ifc     link.Interface
	members []wire.NodeID
}

// reviseStandby returns the interfaces that are to stand by from now on. The usable and
// the occupied ones are in order of rank.
//
// An interface stands by once it has members, and a better one has them all and serves
// each of its subnets. It resumes when either interface changes, or when the cover has
// lost every member.
func reviseStandby(before []standby, usable []link.Interface, links []occupied) (after []standby) {
	for _, s := range before {
		covers := func(o occupied) bool { return o.ifc.Same(s.cover) && len(o.members) > 0 }
		if slices.ContainsFunc(usable, s.ifc.Same) && slices.ContainsFunc(links, covers) {
			after = append(after, s)
		}
	}
	for rank, worse := range links {
		covers := func(better occupied) bool {
			return includes(better.members, worse.members) && servesSubnetsOf(better.ifc, worse.ifc)
		}
		if i := slices.IndexFunc(links[:rank], covers); i >= 0 && len(worse.members) > 0 {
			after = append(after, standby{ifc: worse.ifc, cover: links[i].ifc})
		}
	}
	return after
}

// servesSubnetsOf reports whether every host that could appear in the subnets of one
// interface would be on the link of its cover too. One segment may carry several subnets.
func servesSubnetsOf(cover, ifc link.Interface) bool {
	for _, subnet := range ifc.Addrs {
		contains := func(p netip.Prefix) bool { return p.Bits() <= subnet.Bits() && p.Contains(subnet.Addr()) }
		if !slices.ContainsFunc(cover.Addrs, contains) {
			return false
		}
	}
	return true
}

// includes reports whether a sorted list has each of some IDs.
func includes(sorted, some []wire.NodeID) bool {
	return !slices.ContainsFunc(some, func(id wire.NodeID) bool {
		_, found := slices.BinarySearch(sorted, id)
		return !found
	})
}
