//go:build linux || windows

package link

import "encoding/binary"

// networkOrder returns the integer that lies in memory as index does in network
// byte order, which is how IP_UNICAST_IF takes it.
func networkOrder(index int) int {
	return int(int32(binary.NativeEndian.Uint32(binary.BigEndian.AppendUint32(nil, uint32(index)))))
}
