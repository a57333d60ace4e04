package link

import (
	"net/netip"
	"unsafe"

	"golang.org/x/sys/windows"
)

// controlSpace has room for a message's destination and interface.
const controlSpace = 64

// A controlHeader is Windows's WSACMSGHDR. Its data follows without padding.
type controlHeader struct {
	length      uintptr
	level, kind int32
}

// parseControls takes m's destination and interface from the one control message that
// is asked for. There is no time in it, so the Reader goes by its own clock.
func (m *message) parseControls(b []byte) {
	const headerSize = int(unsafe.Sizeof(controlHeader{}))
	if len(b) <= headerSize {
		return
	}
	header := (*controlHeader)(unsafe.Pointer(&b[0]))
	data := b[headerSize:]
	switch {
	case header.level == windows.IPPROTO_IP && len(data) >= int(unsafe.Sizeof(windows.IN_PKTINFO{})):
		info := (*windows.IN_PKTINFO)(unsafe.Pointer(&data[0]))
		m.to = netip.AddrFrom4(info.Addr)
		m.ifIndex = int(info.Ifindex)
	case header.level == windows.IPPROTO_IPV6 && len(data) >= int(unsafe.Sizeof(windows.IN6_PKTINFO{})):
		info := (*windows.IN6_PKTINFO)(unsafe.Pointer(&data[0]))
		m.to = netip.AddrFrom16(info.Addr)
		m.ifIndex = int(info.Ifindex)
	}
}
