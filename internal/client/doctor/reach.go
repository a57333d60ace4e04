package doctor

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"swapcast/internal/api"
	"swapcast/internal/cli/display"
)

// namePeer is the fix for a network that passes nothing which is addressed to a group.
func namePeer(text string) Fix { return fix(text, "peerd --set peers=ADDRESS") }

// addressOf returns this host's main address, with its subnet's length if the daemon tells that.
func addressOf(st api.Status) string {
	if main := mainLink(st); len(main.Addresses) > 0 {
		return main.Addresses[0]
	}
	return st.Address
}

// mainLink returns the link that the status's other fields describe. It is zero for a
// daemon that lists no links.
func mainLink(st api.Status) api.Link {
	if i := slices.IndexFunc(st.Links, func(l api.Link) bool { return l.Interface == st.Interface }); i >= 0 {
		return st.Links[i]
	}
	return api.Link{}
}

func linksIn(st api.Status, state api.LinkState) (names []string) {
	for _, l := range st.Links {
		if l.State == state {
			names = append(names, l.Interface)
		}
	}
	return names
}

// checkSubnet finds the hosts on this segment that disagree with this one about the subnet.
func checkSubnet(s api.Survey, level Level) []Finding {
	f := Finding{Check: "peers", Level: level, Cause: "other-subnet"}
	ours := addressOf(s.Status)
	f.Fixes = []Fix{fix("Give every host the same netmask and an address in the same subnet, best by DHCP. To see a host's:", "ip address")}
	switch outside := strangers(s, api.OtherSubnet); {
	case outside != "":
		f.Text = fmt.Sprintf("This host is %s, and ignores %s for being outside that subnet. A netmask or an address is wrong.", hearingSubnets(s), outside)
		f.Fixes = append(f.Fixes, namePeer("If the subnets are meant to differ and a router joins them, have each host name the other:"))
	case len(s.OtherNetmask) > 0:
		f.Text = fmt.Sprintf("This host is %s, and the netmask differs at %s. Broadcast does not pass between them.", ours, hosts(s.OtherNetmask))
	default:
		return nil
	}
	return []Finding{f}
}

// hearingSubnets returns this host's addresses on the links that hear hosts from outside their subnets.
func hearingSubnets(s api.Survey) string {
	var subnets []string
	for _, stranger := range suspects(s) {
		if stranger.Subnet != "" && !slices.Contains(subnets, stranger.Subnet) {
			subnets = append(subnets, stranger.Subnet)
		}
	}
	return cmp.Or(hosts(subnets), addressOf(s.Status))
}

// missed returns the peers whose leaving is worth a finding. Peers come and go, so those
// that left before the survey count only if nobody remains.
func missed(s api.Survey) []string {
	if len(present(s)) > 0 {
		return s.Left
	}
	return slices.Concat(s.Left, s.LeftEarlier)
}

func peerLeft(s api.Survey) Finding {
	f := Finding{
		Check: "peers", Level: Warning, Cause: "peer-left",
		Text:  fmt.Sprintf("%s stopped answering, so its daemon has ended, or the host has slept or left the network.", hosts(missed(s))),
		Fixes: []Fix{fix("Bring it back, and check there:", "peerctl doctor")},
	}
	if len(present(s)) == 0 {
		f.Level = Fault
	}
	return f
}

// present returns the peers that were still there at the end of the survey.
func present(s api.Survey) []api.Peer {
	return slices.DeleteFunc(slices.Clone(s.Status.Peers), func(p api.Peer) bool { return slices.Contains(s.Left, p.Address) })
}

// deserted reports whether every peer left during the survey, which spoils its measurements.
func deserted(s api.Survey) bool { return len(s.Left) > 0 && len(present(s)) == 0 }

// allApart reports whether there are peers, and only unicast reaches them. No probe does then.
func allApart(s api.Survey) bool {
	peers := present(s)
	return len(peers) > 0 && !slices.ContainsFunc(peers, func(p api.Peer) bool { return p.Way != api.Unicast })
}

func unusedInterface(s api.Survey, unused []string) Finding {
	st := s.Status
	return Finding{
		Check: "peers", Level: Fault, Cause: "wrong-interface",
		Text: fmt.Sprintf("Nobody is heard on %s, and the setting 'interface' keeps this node off %s.", st.Interface, hosts(unused)),
		Fixes: []Fix{
			fix("If the peers are there, remove the setting, here or in peerd.toml, and every LAN is used:", "peerd --interface auto"),
			checkOthers(st),
		},
	}
}

func checkOthers(st api.Status) Fix {
	return fix(fmt.Sprintf("Check that another host runs peerd with port %d and the same key, in the subnet of %s. There:", st.Port, addressOf(st)),
		"peerctl doctor")
}

// checkWays says by which ways frames arrive on each link that has peers, and what the
// missing ones cost.
func checkWays(s api.Survey) (findings []Finding) {
	if !s.Heard || deserted(s) || firewalled(s) {
		return nil
	}
	for _, l := range s.Status.Links {
		if l.Peers > 0 && len(l.Working) > 0 {
			findings = append(findings, judgeWays(s, l))
		}
	}
	var cutOff []string
	for _, p := range present(s) {
		if p.NoUnicast {
			cutOff = append(cutOff, p.Address)
		}
	}
	if len(cutOff) > 0 {
		findings = append(findings, noUnicast(s, cutOff))
	}
	return findings
}

func judgeWays(s api.Survey, l api.Link) Finding {
	arrives := fmt.Sprintf("On %s, frames arrive by %s.", l.Interface, display.Ways(l.Working))
	unfilter := fix(`On the router, turn off any "broadcast filter", "multicast filter" or "broadcast suppression".`)
	f := Finding{Check: "ways", Level: Warning, Fixes: []Fix{unfilter}}
	lacksBroadcast := slices.Contains(l.Ways, api.Broadcast) && !slices.Contains(l.Working, api.Broadcast)
	switch {
	case allOffLink(s, l):
		return passed("ways", "%s Its peers are in another subnet, which broadcast does not reach.", arrives)
	case slices.Equal(l.Working, []api.Way{api.Unicast}):
		f.Cause = "unicast-only"
		f.Text = arrives + " Neither broadcast nor multicast does, so each receiver needs a copy of its own."
		f.Fixes = append(f.Fixes, namePeer("If some host is not met, have it name any one of the others:"))
	case lacksBroadcast && len(s.OtherNetmask) == 0:
		f.Cause = "no-broadcast"
		f.Text = arrives + " Broadcast does not, so a host whose version has no multicast is not met."
		f.Fixes = append(f.Fixes, fix("Or install the same version everywhere, and nothing is lost."))
	default:
		return passed("ways", "%s", arrives)
	}
	return f
}

// allOffLink reports whether a link has peers, and only outside its subnets. A way that
// fails to reach those says nothing of the router's filters.
func allOffLink(s api.Survey, l api.Link) bool {
	peers := slices.DeleteFunc(present(s), func(p api.Peer) bool { return p.Interface != l.Interface })
	return len(peers) > 0 && !slices.ContainsFunc(peers, func(p api.Peer) bool { return !p.OffLink })
}

func noUnicast(s api.Survey, addresses []string) Finding {
	return Finding{
		Check: "ways", Level: Warning, Cause: "no-unicast",
		Text: fmt.Sprintf("Unicast does not pass between this node and %s, so even one receiver is served at the speed of broadcast.", hosts(addresses)),
		Fixes: []Fix{
			fix(fmt.Sprintf("Let UDP ports %d to %d through the firewall there. To check:", s.Status.Port, s.Firewall.LastPort), "peerctl doctor"),
			fix(`On the router, turn off "client isolation".`),
			fix("If either host has just lost a cable or changed its interface, the other still sends to the old one. "+
				"That ends within a minute, or at once with this on the other host:", "sudo ip neigh flush all"),
		},
	}
}

// unheard returns the nodes that do not answer, except those that a netmask explains.
func unheard(s api.Survey) []string {
	return slices.DeleteFunc(slices.Clone(s.OneWay), func(address string) bool {
		return slices.ContainsFunc(s.OtherNetmask, func(prefix string) bool { return strings.HasPrefix(prefix, address+"/") })
	})
}
