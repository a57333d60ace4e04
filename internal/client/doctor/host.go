package doctor

import (
	"fmt"
	"slices"

	"swapcast/internal/api"
	"swapcast/internal/cli/display"
	"swapcast/wire"
)

const (
	// fullPacket is a full datagram with its UDP and IP headers.
	fullPacket = wire.MaxDatagram + 8 + 20

	// A receive buffer should ride out this many seconds in which the daemon does
	// not run. The daemon asks for mostBuffer.
	bufferedPause           = 0.025
	leastBuffer, mostBuffer = 128 << 10, 4 << 20

	// lowRoom is nearly full, unless it is over a tenth of the store's limit.
	lowRoom = 512 << 20
)

func checkInterface(s api.Survey) Finding {
	if st := s.Status; st.Interface != "" {
		return passed("interface", "%s (%s): %s. peerd's --interface chooses another.", st.Interface, st.Address, st.Why)
	}
	return Finding{"interface", Fault, "no-interface", "There is none to use: " + s.Status.Why + ".", []Fix{
		fix("Join the Wi-Fi or plug in the cable; peerd notices by itself."),
		fix("Or name the interface, here or as 'interface' in peerd.toml:", "peerd --interface NAME"),
	}}
}

// firewalled reports whether this host's firewall is in the way. One that admits
// only certain senders fails the test, and yet lets the peers through.
func firewalled(s api.Survey) bool {
	in := s.Firewall.DroppedIn
	return len(s.Firewall.DroppedOut) > 0 || len(in) > 0 && (!s.Heard || !slices.Contains(in, s.Status.Port) || s.Probes.Answered == 0)
}

func checkFirewall(s api.Survey) []Finding {
	f := Finding{Check: "firewall", Level: Fault, Cause: "firewall"}
	switch wall := s.Firewall; {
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
		"power", Warning, "power-save",
		name + " saves power, so the access point holds everyone's broadcasts for its DTIM beacons.",
		[]Fix{
			fix("Until the next restart:", "sudo iw dev "+name+" set power_save off"),
			fix("For good, with NetworkManager, from the next connection on:",
				`sudo nmcli connection modify "$(nmcli -g GENERAL.CONNECTION device show `+name+`)" wifi.powersave 2`),
		},
	}}
}

func checkMTU(s api.Survey) []Finding {
	switch {
	case s.MTU == 0:
		return nil
	case s.MTU >= fullPacket:
		return []Finding{passed("mtu", "%d bytes, so no frame is split.", s.MTU)}
	}
	name := s.Status.Interface
	command := map[string]string{
		"darwin":  fmt.Sprintf("sudo ifconfig %s mtu %d", name, fullPacket),
		"windows": fmt.Sprintf("netsh interface ipv4 set subinterface %q mtu=%d store=persistent", name, fullPacket),
		"linux":   fmt.Sprintf("sudo ip link set %s mtu %d", name, fullPacket),
	}[s.System]
	return []Finding{{
		"mtu", Warning, "small-mtu",
		fmt.Sprintf("%s has an MTU of %d. Frames take %d bytes, so they are split or dropped.", name, s.MTU, fullPacket),
		[]Fix{fix("Raise it, and remove any MTU option from the router's DHCP server:", command)},
	}}
}

func checkBuffer(s api.Survey) []Finding {
	if s.ReceiveBuffer == 0 {
		return nil
	}
	needed := min(max(max(s.Probes.BroadcastRate, s.Probes.UnicastRate)/8*bufferedPause, leastBuffer), mostBuffer)
	if float64(s.ReceiveBuffer) >= needed {
		return []Finding{passed("buffer", "%s for each socket.", display.Size(int64(s.ReceiveBuffer)))}
	}
	raise := fix("Raise the ceiling, and then restart peerd:",
		fmt.Sprintf("echo net.core.rmem_max=%d | sudo tee /etc/sysctl.d/90-swapcast.conf", mostBuffer), "sudo sysctl --system")
	if s.System == "darwin" {
		raise.Commands = []string{fmt.Sprintf("sudo sysctl -w kern.ipc.maxsockbuf=%d", 2*mostBuffer)}
	}
	return []Finding{{
		"buffer", Warning, "small-buffer",
		fmt.Sprintf("A socket holds %s, and needs %s here, so frames are lost whenever this host is busy.", display.Size(int64(s.ReceiveBuffer)), display.Size(int64(needed))),
		[]Fix{raise},
	}}
}

func checkDisk(s api.Survey) []Finding {
	store, low := s.Status.Store, int64(lowRoom)
	if store.Room < 0 {
		return nil
	}
	place, more := "The disk of "+s.Dir, fix("Or free some space there, or move the store to a larger disk:", "peerd --dir FOLDER")
	if store.Limit > 0 && store.Room >= store.Limit-store.Bytes {
		low = min(low, store.Limit/10)
		place, more = "The store's limit of "+display.Size(store.Limit), fix("Or raise the limit, here or in peerd.toml:", "peerd --set store_limit=SIZE")
	}
	f := Finding{"disk", Warning, "disk-full", fmt.Sprintf("%s leaves %s", place, display.Size(store.Room)), []Fix{
		fix("Drop shares that are no longer needed:", "peerctl status", "peerctl rm NAME"), more,
	}}
	if i := slices.IndexFunc(s.Status.Shares, func(sh api.Share) bool { return sh.Size-sh.Have > store.Room }); i >= 0 {
		share := s.Status.Shares[i]
		f.Level = Fault
		f.Text += fmt.Sprintf(", and %q lacks %s", share.Name, display.Size(share.Size-share.Have))
	} else if store.Room >= low {
		f = passed("disk", "%s", f.Text)
	}
	f.Text += "."
	return []Finding{f}
}
