package link

import "net"

// A receiver reads one datagram for each system call. It learns neither the
// interface nor the time, so the Reader goes by the sender's subnet and its own clock.
type receiver struct {
	conn     *net.UDPConn
	buffer   []byte
	messages [1]message
}

func newReceiver(conn *net.UDPConn) *receiver {
	return &receiver{conn: conn, buffer: make([]byte, maxMessage)}
}

// receive waits for messages, which are valid until the next call.
func (r *receiver) receive() ([]message, error) {
	n, from, err := r.conn.ReadFromUDPAddrPort(r.buffer)
	if err != nil {
		return nil, err
	}
	r.messages[0] = message{data: r.buffer[:n], from: from}
	return r.messages[:], nil
}
