package dnssd

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

const (
	// serviceType is the name that a browser asks for to list the nodes.
	serviceType = "_swapcast._udp.local."
	// allTypes is the name that a browser asks for to list the types of service.
	allTypes = "_services._dns-sd._udp.local."

	// maxLabel is the most bytes that DNS allows between two dots.
	maxLabel = 63
	// maxAddrs keeps an announcement within one packet at an MTU of 1,280.
	maxAddrs = 16
)

// A service is what a node says about itself. It never changes.
type service struct {
	// The instance and the host are full names, with the final dot.
	instance, host string
	// group is the entry of the TXT record that the nodes of a group share.
	group string
	port  uint16
	addrs []netip.Addr
	// subnets has the node's first address in each of its subnets.
	subnets []netip.Prefix

	// These are the only packets that the node sends.
	probe, announcement, goodbye []byte
}

// newService names a node after id, which must be random. Names then cannot
// collide, so no conflict is ever looked for (RFC 6762, section 8.1).
func newService(c Config, id uint64) (*service, error) {
	for _, port := range []int{c.GroupPort, c.Port} {
		if port < 1 || port > math.MaxUint16 {
			return nil, fmt.Errorf("%d is not a port", port)
		}
	}
	unique := fmt.Sprintf("%016x", id)
	s := &service{
		instance: instanceLabel(c.Name, unique) + "." + serviceType,
		host:     "swapcast-" + unique + ".local.",
		group:    "group=" + strconv.Itoa(c.GroupPort),
		port:     uint16(c.Port),
	}
	for _, prefix := range c.Addrs {
		s.addAddr(prefix)
	}
	if len(s.addrs) == 0 {
		return nil, errors.New("it has no IPv4 address and no link-local IPv6 address")
	}
	if err := s.buildPackets(); err != nil {
		return nil, err
	}
	return s, nil
}

// addAddr takes one of the interface's addresses, if it is of use.
func (s *service) addAddr(prefix netip.Prefix) {
	addr := prefix.Addr()
	usable := prefix.IsValid() && (addr.Is4() || addr.IsLinkLocalUnicast())
	if !usable || len(s.addrs) == maxAddrs {
		return
	}
	s.addrs = append(s.addrs, addr)
	sameSubnet := func(other netip.Prefix) bool { return other.Masked() == prefix.Masked() }
	if !slices.ContainsFunc(s.subnets, sameSubnet) {
		s.subnets = append(s.subnets, prefix)
	}
}

// instanceLabel puts as much of the name as fits before the unique part.
func instanceLabel(name, unique string) string {
	if name == "" {
		return unique
	}
	suffix := "-" + unique
	var label strings.Builder
	for _, r := range name {
		// To dnsmessage, a dot ends the label. DNS-SD forbids control characters.
		if r == '.' || unicode.IsControl(r) {
			r = '-'
		}
		if label.Len()+len(string(r))+len(suffix) > maxLabel {
			break
		}
		label.WriteRune(r)
	}
	return label.String() + suffix
}
