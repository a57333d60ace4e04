package doctor

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dustin/go-humanize/english"

	"swapcast/internal/api"
	"swapcast/internal/cli/display"
)

const (
	// slowBelow, in bit/s, lies between what basic rates of 12 and 24 Mbit/s carry.
	slowBelow = 11e6
	// heldAbove, in seconds, is half of the shortest usual wait for a beacon.
	heldAbove = 0.05
	// leastFrames is how many probe frames it takes to judge their loss. Among
	// fewer, a few ordinary runs of losses could look like a bad channel.
	leastFrames = 72
)

// checkPeers says who is heard, and why others are not. It calls a network empty
// only when nothing else explains the silence.
func checkPeers(s api.Survey) (findings []Finding) {
	level := Fault
	if s.Heard && !deserted(s) {
		level = Warning
		findings = append(findings, passed("peers", "%s in reach.", english.Plural(len(present(s)), "peer", "")))
	}
	if len(missed(s)) > 0 && !firewalled(s) {
		findings = append(findings, peerLeft(s))
	}
	findings = append(findings, checkSubnet(s, level)...)
	if others := unheard(s); len(others) > 0 && len(s.Firewall.DroppedOut) == 0 {
		findings = append(findings, heardOneWay(s, level, others))
	}
	if others := strangers(s, api.OtherKey); others != "" {
		findings = append(findings, otherKey(s, level, others))
	}
	if others := strangers(s, api.OtherVersion); others != "" {
		findings = append(findings, otherVersion(s, level, others))
	}
	if len(findings) > 0 || firewalled(s) {
		return findings
	}
	if unused := linksIn(s.Status, api.Unused); len(unused) > 0 && len(linksIn(s.Status, api.Active)) == 1 {
		return []Finding{unusedInterface(s, unused)}
	}
	return []Finding{noPeers(s)}
}

func heardOneWay(s api.Survey, level Level, others []string) Finding {
	return Finding{
		Check: "peers", Level: level, Cause: "one-way",
		Text: fmt.Sprintf("This node hears %s, but is not heard there. "+
			"That is most likely a firewall on the other side that drops UDP port %d.", hosts(others), s.Status.Port),
		Fixes: append(openInwards(s, "linux", " there"),
			fix("'peerctl doctor' on that host tells for sure, and has the commands for other systems.")),
	}
}

func otherKey(s api.Survey, level Level, others string) Finding {
	ours := "This node has no key_file"
	if s.Status.Keyed {
		ours = "This node has a key_file"
	}
	return Finding{
		Check: "peers", Level: level, Cause: "other-key",
		Text: fmt.Sprintf("Frames from %s are sealed with another key. %s.", others, ours),
		Fixes: []Fix{
			fix("Copy one key file to every node, and name it there or in peerd.toml:", "peerd --set key_file=FILE"),
			fix("If that is another group, give one of the two its own port:", fmt.Sprintf("peerd --port %d", otherPort(s.Status.Port))),
		},
	}
}

func otherVersion(s api.Survey, level Level, others string) Finding {
	advice := fmt.Sprintf("Install the same version everywhere. This node runs %s; there, compare:", s.Status.Version)
	return Finding{
		Check: "peers", Level: level, Cause: "other-version",
		Text:  fmt.Sprintf("Frames from %s are of another version of the protocol, or of another program.", others),
		Fixes: []Fix{fix(advice, "peerd --version")},
	}
}

// suspects returns the strangers that count. One that only greets is heard too seldom for a
// survey, so the earlier ones count as long as no peer shows that the cause has been mended.
func suspects(s api.Survey) []api.Stranger {
	if s.Heard {
		return s.Strangers
	}
	return slices.Concat(s.Strangers, s.EarlierStrangers)
}

// strangers lists the hosts whose frames differ from this node's in the given
// way. It returns "" if there are none.
func strangers(s api.Survey, differs string) string {
	var addresses []string
	for _, stranger := range suspects(s) {
		if stranger.Differs == differs {
			addresses = append(addresses, stranger.Address)
		}
	}
	return hosts(addresses)
}

// otherPort suggests a port for a second group. It is far enough away that the
// ports above each group's own do not overlap, and lower if there is little room above.
func otherPort(port int) int {
	const (
		distance = 10
		highPort = 60_000
	)
	if port > highPort {
		return port - distance
	}
	return port + distance
}

func noPeers(s api.Survey) Finding {
	st := s.Status
	listening := cmp.Or(hosts(linksIn(st, api.Active)), st.Interface)
	f := Finding{Check: "peers", Level: Fault, Cause: "no-peers", Text: fmt.Sprintf("Nobody is heard on %s.", listening)}
	greet := namePeer("If it does and 'ping' reaches it, the network drops broadcast and multicast. Name that host, here or in peerd.toml:")
	if len(st.Named) > 0 {
		f.Text += " No host in the setting 'peers' answers."
		greet = namePeer("If it does and 'ping' reaches it, check its entry in 'peers'. A host in another subnet must also name this one:")
	}
	f.Fixes = []Fix{
		checkOthers(st),
		greet,
		fix("If 'ping' does not reach it, the likely cause is client isolation, which is usual on guest and public Wi-Fi. " +
			`Turn off "AP isolation" or "client isolation" on the router, or use a hotspot of your own.`),
		fix("In hostapd.conf:", "ap_isolate=0"),
		onOpenWrt("wireless.@wifi-iface[0].isolate=0"),
	}
	switch {
	case s.Firewall.DropsMDNS:
		f.Text += fmt.Sprintf(" This host's firewall drops mDNS, on UDP port %d, and some networks let hosts meet in no other way.", mdnsPort)
		f.Fixes = append(openMDNS(), f.Fixes...)
	case s.Firewall.Tested:
		f.Text += " This host's firewall is not the cause."
	default:
		f.Text += " This host's firewall could not be tested."
		f.Fixes = append(f.Fixes, openInwards(s, s.System, " here")...)
	}
	return f
}

func checkChannel(s api.Survey) (findings []Finding) {
	p := s.Probes
	switch {
	case !s.Heard || deserted(s) || p.Answered == 0 && (firewalled(s) || len(s.Left) > 0):
		return nil
	case p.Answered == 0 && allApart(s):
		return []Finding{passed("channel", "It is not measured, since only unicast reaches the peers.")}
	case p.Answered == 0:
		return []Finding{noEcho()}
	}
	unicast := "unicast " + display.Rate(p.UnicastRate)
	if p.UnicastRate == 0 {
		unicast = "unicast could not be measured"
	}
	figures := fmt.Sprintf("Broadcast carries %s and %s. Broadcasts wait %.0f ms", display.Rate(p.BroadcastRate), unicast, 1000*p.Delay)
	// A peer's measurement does not tell how many of its frames were lost.
	if p.Frames > 0 {
		figures += fmt.Sprintf(", and %.0f%% of %d were lost", 100*p.Loss, p.Frames)
	}
	findings = []Finding{passed("channel", "%s.", figures)}
	if p.BroadcastRate < slowBelow {
		findings = append(findings, slowBroadcast())
	}
	if p.Delay > heldAbove {
		findings = append(findings, heldBroadcast())
	}
	if text := lossy(s); text != "" && !dropsFullFrames(s) {
		findings = append(findings, Finding{Check: "channel", Level: Warning, Cause: "lossy-broadcast", Text: text, Fixes: lessLoss()})
	}
	return findings
}

func noEcho() Finding {
	return Finding{
		Check: "channel", Level: Fault, Cause: "no-echo",
		Text:  "Peers are heard, but answer no probe. Either full frames or unicast do not get through, or most broadcasts are lost.",
		Fixes: append([]Fix{fix("Look for a firewall on the other hosts, or a small MTU on only some:", "peerctl doctor")}, lessLoss()...),
	}
}

func slowBroadcast() Finding {
	return Finding{
		Check: "channel", Level: Warning, Cause: "slow-broadcast",
		Text: "Broadcast is slow. An access point sends it at its lowest basic rate.",
		Fixes: []Fix{
			fix(`On the router, set "multicast rate", "basic rate" or "minimum data rate" to 24 Mbit/s. That shortens its range.`),
			fix("In hostapd.conf:", "supported_rates=240 360 480 540", "basic_rates=240"),
			onOpenWrt("wireless.radio0.cell_density=3"),
		},
	}
}

func heldBroadcast() Finding {
	return Finding{
		Check: "channel", Level: Warning, Cause: "held-broadcast",
		Text: "Broadcasts are held for DTIM beacons, as they are while any device on this Wi-Fi saves power.",
		Fixes: []Fix{
			fix("Turn power save off on every host, and move phones to another network:", "sudo iw dev wlan0 set power_save off"),
			fix(`Failing that, set the router's "DTIM interval" to 1. In hostapd.conf:`, "dtim_period=1"),
			onOpenWrt("wireless.@wifi-iface[0].dtim_period=1"),
		},
	}
}

// lossy describes a high loss of broadcasts, or returns "" if there is none. It
// also looks at what peers reported during their latest transfers, since probes
// go to the peers that hear best.
func lossy(s api.Survey) string {
	if p := s.Probes; p.Frames >= leastFrames && p.Loss > display.HighLoss {
		return fmt.Sprintf("%.0f%% of broadcasts are lost, where 5%% is ordinary.", 100*p.Loss)
	}
	var names []string
	for _, p := range append([]api.Peer{{Address: "this node", Loss: s.Status.Channel.Loss}}, s.Status.Peers...) {
		if p.Loss > display.HighLoss {
			names = append(names, fmt.Sprintf("%s (%.0f%%)", p.Address, 100*p.Loss))
		}
	}
	if len(names) == 0 {
		return ""
	}
	return fmt.Sprintf("Many broadcasts were lost in the latest transfer, at %s.", hosts(names))
}
