//go:build !linux

package link

import (
	"net"
	"net/netip"
)

// CanPoll says whether [Reader.Poll] works on this system.
const CanPoll = false

// A receiver reads one datagram for each system call.
type receiver struct {
	conn            *net.UDPConn
	buffer, control []byte
	messages        [1]message
}

func newReceiver(s *socket) *receiver {
	return &receiver{
		conn:    s.UDPConn,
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
	r.messages[0] = message{
		data: r.buffer[:n],
		from: netip.AddrPortFrom(from.Addr().WithZone(""), from.Port()),
	}
	r.messages[0].parseControls(r.control[:controlLen])
	return r.messages[:], nil
}

func (r *receiver) poll() []message { return nil }
