package link

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"unsafe"

	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"
)

const (
	// sendBatch is the most messages that one system call writes. It is enough
	// that the call itself costs little beside them.
	sendBatch = 64
	// sendBatchDatagrams is the most datagrams that one system call writes. It is
	// more than sendBatch, because one message may hold a run of them.
	sendBatchDatagrams = 4 * sendBatch
)

// These are the kernel's limits on a message that it is to cut into datagrams.
const (
	maxSegments     = 64
	maxSegmentedLen = 65507
)

// segmentOptionSize is the size of the value of UDP_SEGMENT, a 16-bit length.
const segmentOptionSize = 2

// A sender writes with sendmmsg. Where the kernel can segment (GSO), a run of
// datagrams goes through the network stack as one message.
type sender struct {
	conn     *ipv4.PacketConn
	segment  bool // It is set if the kernel may segment.
	to       net.UDPAddr
	messages [sendBatch]ipv4.Message
	controls [sendBatch][]byte
	// buffers holds a copy of the caller's list, which can then stay on its stack.
	buffers [sendBatchDatagrams][]byte
}

func newSender(conn *net.UDPConn) *sender {
	s := &sender{
		conn:    ipv4.NewPacketConn(conn),
		segment: canSegment(conn),
		to:      net.UDPAddr{IP: make(net.IP, net.IPv4len)},
	}
	for i := range s.controls {
		s.controls[i] = make([]byte, unix.CmsgSpace(segmentOptionSize))
		header := (*unix.Cmsghdr)(unsafe.Pointer(&s.controls[i][0]))
		header.Level = unix.SOL_UDP
		header.Type = unix.UDP_SEGMENT
		header.SetLen(unix.CmsgLen(segmentOptionSize))
	}
	return s
}

// canSegment reports whether the kernel knows UDP_SEGMENT. One before 4.18 would
// ignore the control message and send one huge datagram.
func canSegment(conn *net.UDPConn) bool {
	err := control(conn, func(fd uintptr) error {
		_, err := unix.GetsockoptInt(int(fd), unix.SOL_UDP, unix.UDP_SEGMENT)
		return err
	})
	return err == nil
}

// send sends the first few datagrams, and returns how many.
func (s *sender) send(to netip.AddrPort, datagrams [][]byte) (int, error) {
	ip := to.Addr().As4()
	copy(s.to.IP, ip[:])
	s.to.Port = int(to.Port())
	copied := copy(s.buffers[:], datagrams)
	batch := s.buffers[:copied]

	n, err := s.write(batch, s.segment)
	if s.segment && refusesSegments(err) {
		// The device cannot checksum, or its MTU is small. If plain datagrams
		// fail too, then segmenting was not to blame.
		n, err = s.write(batch, false)
		s.segment = err != nil
	}
	return n, err
}

func refusesSegments(err error) bool {
	return errors.Is(err, unix.EIO) || errors.Is(err, unix.EINVAL) || errors.Is(err, unix.EMSGSIZE)
}

// write makes one system call, and returns how many datagrams the kernel took.
func (s *sender) write(datagrams [][]byte, segment bool) (int, error) {
	count := 0
	for count < sendBatch && len(datagrams) > 0 {
		m := ipv4.Message{Addr: &s.to, Buffers: datagrams[:1]}
		if segment {
			m.Buffers = datagrams[:runLength(datagrams)]
		}
		if len(m.Buffers) > 1 {
			m.OOB = s.controls[count]
			value := m.OOB[unix.CmsgLen(0):]
			binary.NativeEndian.PutUint16(value, uint16(len(datagrams[0])))
		}
		s.messages[count] = m
		count++
		datagrams = datagrams[len(m.Buffers):]
	}
	written, err := s.conn.WriteBatch(s.messages[:count], 0)
	sent := 0
	for i := range written {
		sent += len(s.messages[i].Buffers)
	}
	return sent, err
}

// runLength returns how many leading datagrams can go as one message: all must
// be of one length, but for the last, which may be shorter.
func runLength(datagrams [][]byte) int {
	size := len(datagrams[0])
	limit := min(len(datagrams), maxSegments, maxSegmentedLen/max(size, 1))
	n := 1
	for n < limit {
		length := len(datagrams[n])
		if length == 0 || length > size {
			break
		}
		n++
		if length < size {
			break
		}
	}
	return n
}
