package link

// A Passage is what this host's firewall does with a port.
type Passage int

// These are the outcomes of [Link.Knock].
const (
	Untested Passage = iota
	Passes
	DroppedIn
	DroppedOut
)

// LastPort returns the end of the range, from a group's port, that a firewall
// must let through.
func LastPort(port int) int { return min(port+nearbyPorts, maxPort) }
