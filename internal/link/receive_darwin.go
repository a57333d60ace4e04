package link

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// parseControl takes the time from one control message.
func (m *message) parseControl(level, kind int32, data []byte) {
	if level != unix.SOL_SOCKET || kind != unix.SCM_TIMESTAMP {
		return
	}
	// Control data is aligned to only 4 bytes here, so it is copied and not cast.
	var when unix.Timeval
	whenBytes := unsafe.Slice((*byte)(unsafe.Pointer(&when)), unsafe.Sizeof(when))
	copy(whenBytes, data)
	m.stamp = stamp{sec: int32(when.Sec), nsec: when.Usec * int32(time.Microsecond)}
}
