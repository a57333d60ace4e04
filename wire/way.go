package wire

// A Way is a kind of destination. By each way but [Unicast], one transmission can
// reach the whole group.
type Way uint8

// These are the ways. Their numbers are part of the format.
const (
	// Broadcast goes to the IPv4 subnet's broadcast address. Every version has it.
	Broadcast Way = iota
	// Multicast4 goes to an IPv4 multicast group, and no further than the link.
	Multicast4
	// Multicast6 goes to an IPv6 link-local multicast group.
	Multicast6
	// Unicast goes to one node.
	Unicast
)

// String returns the way's name, in words for a user.
func (w Way) String() string {
	switch w {
	case Broadcast:
		return "broadcast"
	case Multicast4:
		return "IPv4 multicast"
	case Multicast6:
		return "IPv6 multicast"
	case Unicast:
		return "unicast"
	}
	return "an unknown way"
}

// A WaySet has a bit for each way, the lowest for way 0.
type WaySet uint8

// Ways returns the set of the given ways.
func Ways(ways ...Way) (set WaySet) {
	for _, w := range ways {
		set |= 1 << w
	}
	return set
}

// Has reports whether w is in the set.
func (set WaySet) Has(w Way) bool { return set&Ways(w) != 0 }
