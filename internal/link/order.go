//go:build linux || windows

package link

import "encoding/binary"

// networkOrder returns the integer that lies in memory as index does in network
// byte order, which is how IP_UNICAST_IF takes it.
func networkOrder(index int) int {
	var b [4]byte
	binary.BigEndian.PutUint32(b[:], uint32(index))
	return int(int32(binary.NativeEndian.Uint32(b[:])))
}
