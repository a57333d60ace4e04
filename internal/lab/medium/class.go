package medium

// A Class is a kind of group frame, as an access point's filter tells them apart.
type Class uint8

const (
	// Broadcast frames go to the Ethernet broadcast address.
	Broadcast Class = iota
	// Multicast frames go to any IPv4 or IPv6 group but that of mDNS.
	Multicast
	// MDNS frames go to the group and port of multicast DNS.
	MDNS
	// Neighbour frames carry ARP or ICMPv6. No filter or limit stops them, since IP
	// would not work without them.
	Neighbour
)

// Classes is a set of classes. The zero value is empty.
type Classes uint8

// Of returns the set of the given classes.
func Of(classes ...Class) Classes {
	var set Classes
	for _, class := range classes {
		set |= 1 << class
	}
	return set
}

// Has reports whether a class is in the set.
func (set Classes) Has(class Class) bool { return set&Of(class) != 0 }
