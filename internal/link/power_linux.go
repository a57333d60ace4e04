package link

import (
	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// PowerSave reports whether the interface's radio sleeps between beacons. That
// is known only for Wi-Fi.
func (i Interface) PowerSave() (on, known bool) {
	if !i.Wireless {
		return false, false
	}
	family, err := netlink.GenlFamilyGet("nl80211")
	if err != nil {
		return false, false
	}
	request := nl.NewNetlinkRequest(int(family.ID), 0)
	header := [nl.SizeofGenlmsg]byte{unix.NL80211_CMD_GET_POWER_SAVE}
	request.AddRawData(header[:])
	index := nl.NewRtAttr(unix.NL80211_ATTR_IFINDEX, nl.Uint32Attr(uint32(i.Index)))
	request.AddRawData(index.Serialize())
	answers, err := request.Execute(unix.NETLINK_GENERIC, 0)
	if err != nil || len(answers) == 0 || len(answers[0]) < nl.SizeofGenlmsg {
		return false, false
	}
	attributes := answers[0][nl.SizeofGenlmsg:]
	state, ok := uint32Attribute(attributes, unix.NL80211_ATTR_PS_STATE)
	if !ok {
		return false, false
	}
	return state == unix.NL80211_PS_ENABLED, true
}
