package link

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"unsafe"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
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

const udpHeaderLen = 8

// A sender writes with sendmmsg. Where the kernel can segment (GSO), a run of
// datagrams goes through the network stack as one message.
type sender struct {
	conn batchWriter
	// longestSegment is the longest datagram that may be part of a run, since the kernel
	// does not cut runs into IP fragments. It is 0 if the kernel cannot segment at all.
	longestSegment int

	ip       [net.IPv6len]byte // It is the memory of to.IP.
	to       net.UDPAddr
	messages [sendBatch]ipv4.Message
	controls [sendBatch][]byte
	// buffers holds a copy of the caller's list, which can then stay on its stack.
	buffers [sendBatchDatagrams][]byte
}

// A batchWriter is a socket of either family. Both have the same type of message.
type batchWriter interface {
	WriteBatch(messages []ipv4.Message, flags int) (int, error)
}

func newSender(conn *net.UDPConn, ifc Interface, local netip.Addr) *sender {
	s := &sender{conn: ipv4.NewPacketConn(conn), longestSegment: ifc.MTU - ipv4.HeaderLen - udpHeaderLen}
	if local.Is6() {
		s.conn = ipv6.NewPacketConn(conn)
		s.longestSegment = ifc.MTU - ipv6.HeaderLen - udpHeaderLen
	}
	if !canSegment(conn) {
		s.longestSegment = 0
	}
	s.to.IP = s.ip[:]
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
	s.ip = to.Addr().As16()
	s.to.Port = int(to.Port())
	copied := copy(s.buffers[:], datagrams)
	batch := s.buffers[:copied]

	n, err := s.write(batch, s.longestSegment)
	cannotChecksum := errors.Is(err, unix.EIO)
	pathIsNarrower := errors.Is(err, unix.EINVAL) || errors.Is(err, unix.EMSGSIZE)
	if s.longestSegment == 0 || !cannotChecksum && !pathIsNarrower {
		return n, err
	}
	n, err = s.write(batch, 0)
	// A narrow path says nothing of other destinations or shorter datagrams, but the
	// device stays as it is. If plain datagrams fail too, segmenting was not to blame.
	if cannotChecksum && err == nil {
		s.longestSegment = 0
	}
	return n, err
}

// write makes one system call, and returns how many datagrams the kernel took.
func (s *sender) write(datagrams [][]byte, longestSegment int) (int, error) {
	count := 0
	for count < sendBatch && len(datagrams) > 0 {
		m := ipv4.Message{Addr: &s.to, Buffers: datagrams[:1]}
		if len(datagrams[0]) <= longestSegment {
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
