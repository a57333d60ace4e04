package config

import (
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"swapcast/internal/config/setting"
)

const (
	// maxPeers bounds the greetings and look-ups that a node repeats. One entry is
	// usually enough, since peers introduce one another.
	maxPeers = 64
	// maxHostName is DNS's limit, in bytes.
	maxHostName = 253
)

// hostNames matches a name for DNS or /etc/hosts. Its last label has a letter,
// so that a mistyped address is not taken for a name.
var hostNames = regexp.MustCompile(`^([a-z0-9_][a-z0-9_-]*\.)*[a-z0-9_-]*[a-z][a-z0-9_-]*\.?$`)

// zones matches the name or number of an interface, after the % of an IPv6 address.
var zones = regexp.MustCompile(`^[\w.-]*$`)

// A Peer is a host to greet directly.
type Peer struct {
	// Host is a name or an address. An IPv6 address may have a zone, and has no brackets.
	Host string
	// Port is 0 for the group's.
	Port uint16
}

// String returns the peer in its canonical spelling.
func (p Peer) String() string {
	if p.Port == 0 {
		return p.Host
	}
	return net.JoinHostPort(p.Host, strconv.Itoa(int(p.Port)))
}

func spellPeers(peers []Peer) any {
	texts := []string{}
	for _, p := range peers {
		texts = append(texts, p.String())
	}
	return texts
}

// parsePeers also takes several hosts in one text, as no host has a comma or a space in it.
func parsePeers(value any) (peers []Peer, err error) {
	texts, err := setting.AsList(value)
	if err != nil {
		return nil, err
	}
	separates := func(r rune) bool { return r == ',' || r == ';' || unicode.IsSpace(r) }
	for text := range strings.FieldsFuncSeq(strings.Join(texts, ","), separates) {
		peer, err := parsePeer(text)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(peers, peer) {
			peers = append(peers, peer)
		}
		if len(peers) > maxPeers {
			return nil, fmt.Errorf("there are more than %d; a few are enough, since peers introduce one another", maxPeers)
		}
	}
	return peers, nil
}

func parsePeer(text string) (peer Peer, err error) {
	if strings.Contains(text, "/") {
		return peer, setting.Refuse(text, `one host, with no "/": a subnet is never scanned, and a URL is not needed`)
	}
	host, port, err := net.SplitHostPort(text)
	if err == nil {
		number, err := strconv.ParseUint(port, 10, 16)
		if err != nil || number == 0 {
			return peer, setting.Refuse(text, "a port from 1 to 65535 after the colon, or no colon")
		}
		peer.Port = uint16(number)
	} else {
		// On the command line, the brackets of a first or last item may pass for the list's.
		host = strings.Trim(text, "[]")
	}

	addr, err := netip.ParseAddr(host)
	addr = addr.Unmap()
	name := strings.ToLower(host)
	switch {
	case err == nil && !isOneHost(addr):
		return peer, setting.Refuse(text, "the address of one host")
	case err == nil && zones.MatchString(addr.Zone()):
		peer.Host = addr.String()
	case len(name) <= maxHostName && hostNames.MatchString(name):
		peer.Host = name
	default:
		return peer, setting.Refuse(text, `an address or a host name, such as "192.168.1.5", "pi.lan:7373" or "[fe80::1%wlan0]:7373"`)
	}
	return peer, nil
}

func isOneHost(addr netip.Addr) bool {
	return addr.IsGlobalUnicast() || addr.IsLinkLocalUnicast() || addr.IsLoopback()
}
