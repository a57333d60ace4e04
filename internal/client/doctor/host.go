package doctor

import (
	"fmt"
	"slices"

	"github.com/dustin/go-humanize/english"

	"swapcast/internal/api"
	"swapcast/internal/cli/display"
	"swapcast/wire"
)

const (
	udpHeader  = 8
	ipv4Header = 20
	// fullPacket is a full datagram with its headers.
	fullPacket = wire.MaxDatagram + udpHeader + ipv4Header

	// A receive buffer should ride out this many seconds in which the daemon does not run.
	bufferedPause = 0.025
	// leastBuffer is needed even on a slow channel. It holds about 90 full datagrams.
	leastBuffer = 128 << 10
	// mostBuffer is what the daemon asks for, so no more can be expected.
	mostBuffer = 4 << 20

	// A store is nearly full when its room is below lowRoom bytes. If the store's
	// own limit is what bounds it, the room must also be below a tenth of that.
	lowRoom = 512 << 20
)

// checkInterfaces has a finding for each link, the main one first.
func checkInterfaces(s api.Survey) []Finding {
	st := s.Status
	if st.Interface == "" {
		return []Finding{noInterface(s)}
	}
	findings := []Finding{passed("interface", "%s (%s): %s. peerd's --interface chooses another.", st.Interface, st.Address, st.Why)}
	for _, l := range st.Links {
		switch {
		case l.Interface == st.Interface:
		case l.State == api.Active:
			findings = append(findings, passed("interface", "%s is used too, and has %s.", l.Interface, english.Plural(l.Peers, "peer", "")))
		case l.State == api.Standby:
			findings = append(findings, passed("interface", "%s stands by: %s.", l.Interface, l.Reason))
		default:
			findings = append(findings, passed("interface", "%s is %s: %s.", l.Interface, l.State, l.Reason))
		}
		if l.Omitted != "" {
			findings = append(findings, wayOmitted(l))
		}
	}
	return findings
}

func noInterface(s api.Survey) Finding {
	f := Finding{Check: "interface", Level: Fault, Cause: "no-interface", Text: "There is none to use: " + s.Status.Why + "."}
	f.Fixes = []Fix{
		fix("Join the Wi-Fi or plug in the cable; peerd notices by itself."),
		fix("Or name the interface, here or as 'interface' in peerd.toml:", "peerd --interface NAME"),
	}
	if s.InterfaceSetting != "" {
		f.Fixes = []Fix{
			fix(fmt.Sprintf("The setting 'interface' is %q. Correct it, or remove it so that every LAN is used:", s.InterfaceSetting), "peerd --interface auto"),
			fix("If it is right, connect that interface; peerd notices by itself."),
		}
	}
	return f
}

func wayOmitted(l api.Link) Finding {
	return Finding{
		Check: "interface", Level: Warning, Cause: "way-omitted",
		Text:  fmt.Sprintf("On %s, some ways to reach peers are left out: %s.", l.Interface, l.Omitted),
		Fixes: []Fix{fix("If another program has the port, stop that, and restart peerd. To see which:", "sudo ss -ulpn")},
	}
}

// firewalled reports whether this host's firewall is in the way. One that admits
// only certain senders fails the test, and yet lets the peers through.
func firewalled(s api.Survey) bool {
	wall := s.Firewall
	if len(wall.DroppedOut) > 0 {
		return true
	}
	admitsPeers := s.Heard && slices.Contains(wall.DroppedIn, s.Status.Port) && s.Probes.Answered != 0
	return len(wall.DroppedIn) > 0 && !admitsPeers
}

func checkFirewall(s api.Survey) []Finding {
	f := Finding{Check: "firewall", Level: Fault, Cause: "firewall"}
	wall := s.Firewall
	switch {
	case len(wall.DroppedOut) > 0:
		f.Text = fmt.Sprintf("This host's firewall stops what it sends to %s.", ports(wall.DroppedOut))
		f.Fixes = openOutwards(s)
	case firewalled(s):
		f.Text = fmt.Sprintf("This host's firewall drops what arrives on %s.", ports(wall.DroppedIn))
		f.Fixes = openInwards(s, s.System, "")
	case wall.Tested && len(wall.DroppedIn) == 0:
		f = passed("firewall", "UDP port %d is open on this host.", s.Status.Port)
	default:
		return nil
	}
	return []Finding{f}
}

func checkPower(s api.Survey) []Finding {
	name := s.Status.Interface
	switch {
	case s.PowerSave == nil:
		return nil
	case !*s.PowerSave:
		return []Finding{passed("power", "%s does not save power.", name)}
	}
	return []Finding{{
		Check: "power", Level: Warning, Cause: "power-save",
		Text: name + " saves power, so the access point holds everyone's broadcasts for its DTIM beacons.",
		Fixes: []Fix{
			fix("Until the next restart:", "sudo iw dev "+name+" set power_save off"),
			fix("For good, with NetworkManager, from the next connection on:",
				`sudo nmcli connection modify "$(nmcli -g GENERAL.CONNECTION device show `+name+`)" wifi.powersave 2`),
		},
	}}
}

func hasSmallMTU(s api.Survey) bool { return s.MTU > 0 && s.MTU < fullPacket }

// dropsFullFrames reports whether this host's MTU seems to keep out what hosts with a larger
// one send. Short frames then still arrive, and so does what this host sends in fragments.
func dropsFullFrames(s api.Survey) bool {
	// Splitting frames doubles an ordinary loss, which stays well below this.
	const mostLost = 0.5
	loss := s.Status.Channel.Loss
	nothingCame := !slices.ContainsFunc(s.Status.Peers, func(p api.Peer) bool { return p.Gave > 0 })
	return hasSmallMTU(s) && s.Heard && (loss > mostLost || loss > display.HighLoss && nothingCame)
}

func checkMTU(s api.Survey) []Finding {
	switch {
	case s.MTU == 0:
		return nil
	case s.MTU >= fullPacket:
		return []Finding{passed("mtu", "%d bytes, which is the usual size.", s.MTU)}
	}
	name := s.Status.Interface
	command := map[string]string{
		"darwin":  fmt.Sprintf("sudo ifconfig %s mtu %d", name, fullPacket),
		"windows": fmt.Sprintf("netsh interface ipv4 set subinterface %q mtu=%d store=persistent", name, fullPacket),
		"linux":   fmt.Sprintf("sudo ip link set %s mtu %d", name, fullPacket),
	}[s.System]
	f := Finding{
		Check: "mtu", Level: Warning, Cause: "small-mtu",
		Text: fmt.Sprintf("%s has an MTU of %d. Frames take %d bytes, so each is split in two, which is slower and doubles the loss. "+
			"Those of a host with a larger MTU may not arrive at all.", name, s.MTU, fullPacket),
		Fixes: []Fix{fix("Raise it, and remove any MTU option from the router's DHCP server:", command)},
	}
	if dropsFullFrames(s) {
		f.Level = Fault
		f.Text = fmt.Sprintf("%s has an MTU of %d, and %.0f%% of the frames of the latest transfer did not arrive. "+
			"The other hosts most likely have a larger one, and send frames of %d bytes.", name, s.MTU, 100*s.Status.Channel.Loss, fullPacket)
	}
	return []Finding{f}
}

// neededBuffer returns how many bytes arrive during bufferedPause at the quicker
// of the two measured rates, within the limits.
func neededBuffer(s api.Survey) float64 {
	bytesPerSecond := max(s.Probes.BroadcastRate, s.Probes.UnicastRate) / 8
	return min(max(bytesPerSecond*bufferedPause, leastBuffer), mostBuffer)
}

func checkBuffer(s api.Survey) []Finding {
	if s.ReceiveBuffer == 0 {
		return nil
	}
	needed := neededBuffer(s)
	if float64(s.ReceiveBuffer) >= needed {
		return []Finding{passed("buffer", "%s for each socket.", display.Size(int64(s.ReceiveBuffer)))}
	}
	raise := fix("Raise the ceiling, and then restart peerd:",
		fmt.Sprintf("echo net.core.rmem_max=%d | sudo tee /etc/sysctl.d/90-swapcast.conf", mostBuffer), "sudo sysctl --system")
	if s.System == "darwin" {
		raise.Commands = []string{fmt.Sprintf("sudo sysctl -w kern.ipc.maxsockbuf=%d", 2*mostBuffer)}
	}
	return []Finding{{
		Check: "buffer", Level: Warning, Cause: "small-buffer",
		Text: fmt.Sprintf("A socket holds %s, and needs %s here, so frames are lost whenever this host is busy.",
			display.Size(int64(s.ReceiveBuffer)), display.Size(int64(needed))),
		Fixes: []Fix{raise},
	}}
}

func checkDisk(s api.Survey) []Finding {
	store := s.Status.Store
	low := int64(lowRoom)
	if store.Room < 0 {
		return nil
	}
	place := "The disk of " + s.Dir
	more := fix("Or free some space there, or move the store to a larger disk:", "peerd --dir FOLDER")
	if store.Limit > 0 && store.Room >= store.Limit-store.Bytes {
		low = min(low, store.Limit/10)
		place = "The store's limit of " + display.Size(store.Limit)
		more = fix("Or raise the limit, here or in peerd.toml:", "peerd --set store_limit=SIZE")
	}
	f := Finding{
		Check: "disk", Level: Warning, Cause: "disk-full",
		Text: fmt.Sprintf("%s leaves %s", place, display.Size(store.Room)),
		Fixes: []Fix{
			fix("Drop shares that are no longer needed:", "peerctl status", "peerctl rm NAME"),
			more,
		},
	}
	doesNotFit := func(sh api.Share) bool { return sh.Place == "" && sh.Size-sh.Have > store.Room }
	if i := slices.IndexFunc(s.Status.Shares, doesNotFit); i >= 0 {
		share := s.Status.Shares[i]
		f.Level = Fault
		f.Text += fmt.Sprintf(", and %q lacks %s", share.Name, display.Size(share.Size-share.Have))
	} else if store.Room >= low {
		f = passed("disk", "%s", f.Text)
	}
	f.Text += "."
	return []Finding{f}
}
