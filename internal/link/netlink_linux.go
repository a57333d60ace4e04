package link

import (
	"encoding/binary"

	"golang.org/x/sys/unix"
)

// attribute returns the value of one netlink attribute in b, or nil. Each
// attribute has a 16-bit length, a 16-bit type, a value, and padding.
func attribute(b []byte, wantType uint16) []byte {
	const typeOffset = 2
	for len(b) >= unix.SizeofRtAttr {
		length := int(binary.NativeEndian.Uint16(b))
		if length < unix.SizeofRtAttr || length > len(b) {
			break
		}
		attributeType := binary.NativeEndian.Uint16(b[typeOffset:]) &^ unix.NLA_F_NESTED
		if attributeType == wantType {
			return b[unix.SizeofRtAttr:length]
		}
		padded := (length + unix.RTA_ALIGNTO - 1) &^ (unix.RTA_ALIGNTO - 1)
		b = b[min(len(b), padded):]
	}
	return nil
}

// uint32Attribute returns the value of a 32-bit netlink attribute in b, and
// reports whether there is one.
func uint32Attribute(b []byte, wantType uint16) (uint32, bool) {
	value := attribute(b, wantType)
	if len(value) != 4 {
		return 0, false
	}
	return binary.NativeEndian.Uint32(value), true
}
