package link

import (
	"net"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A receiver reads one datagram for each system call.
type receiver struct {
	conn            *net.UDPConn
	buffer, control []byte
	messages        [1]message
}

func newReceiver(conn *net.UDPConn) *receiver {
	return &receiver{
		conn:    conn,
		buffer:  make([]byte, maxMessage),
		control: make([]byte, controlSpace),
	}
}

// receive waits for messages, which are valid until the next call.
func (r *receiver) receive() ([]message, error) {
	n, controlLen, _, from, err := r.conn.ReadMsgUDPAddrPort(r.buffer, r.control)
	if err != nil {
		return nil, err
	}
	r.messages[0] = message{data: r.buffer[:n], from: from}
	r.messages[0].parseControls(r.control[:controlLen])
	return r.messages[:], nil
}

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
