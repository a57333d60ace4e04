package link

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"os"
	"syscall"
	"time"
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
	// longestSegment is the longest datagram that may be part of a run, since the kernel
	// does not cut runs into IP fragments. It is 0 if the kernel cannot segment at all.
	longestSegment int

	to       [unix.SizeofSockaddrInet6]byte
	toLen    uint32
	headers  [sendBatch]mmsghdr
	controls [sendBatch][]byte
	vectors  [sendBatchDatagrams]unix.Iovec
}

func newSender(conn *net.UDPConn, ifc Interface, local netip.Addr) *sender {
	s := &sender{longestSegment: ifc.MTU - ipv4.HeaderLen - udpHeaderLen}
	if local.Is6() {
		s.longestSegment = ifc.MTU - ipv6.HeaderLen - udpHeaderLen
	}
	if !canSegment(conn) {
		s.longestSegment = 0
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
func (s *sender) send(from *socket, to netip.AddrPort, datagrams [][]byte, deadline time.Time) (int, error) {
	s.address(to)
	batch := datagrams[:min(len(datagrams), sendBatchDatagrams)]

	n, err := s.write(from, s.pack(batch, s.longestSegment), deadline)
	cannotChecksum := errors.Is(err, unix.EIO)
	pathIsNarrower := errors.Is(err, unix.EINVAL) || errors.Is(err, unix.EMSGSIZE)
	if s.longestSegment == 0 || !cannotChecksum && !pathIsNarrower {
		return n, err
	}
	n, err = s.write(from, s.pack(batch, 0), deadline)
	// A narrow path says nothing of other destinations or shorter datagrams, but the
	// device stays as it is. If plain datagrams fail too, segmenting was not to blame.
	if cannotChecksum && err == nil {
		s.longestSegment = 0
	}
	return n, err
}

// address sets the destination. A socket with a link-local address needs no zone in it.
func (s *sender) address(to netip.AddrPort) {
	clear(s.to[:])
	binary.BigEndian.PutUint16(s.to[sockaddrPortOffset:], to.Port())
	if to.Addr().Is4() {
		binary.NativeEndian.PutUint16(s.to[:], unix.AF_INET)
		*(*[net.IPv4len]byte)(s.to[sockaddrIPv4Offset:]) = to.Addr().As4()
		s.toLen = unix.SizeofSockaddrInet4
		return
	}
	binary.NativeEndian.PutUint16(s.to[:], unix.AF_INET6)
	*(*[net.IPv6len]byte)(s.to[sockaddrIPv6Offset:]) = to.Addr().As16()
	s.toLen = unix.SizeofSockaddrInet6
}

// pack returns the messages for as many of the datagrams as one system call writes.
func (s *sender) pack(datagrams [][]byte, longestSegment int) []mmsghdr {
	for i, d := range datagrams {
		s.vectors[i].Base = unsafe.SliceData(d)
		s.vectors[i].SetLen(len(d))
	}
	count := 0
	for next := 0; count < sendBatch && next < len(datagrams); count++ {
		h := &s.headers[count]
		h.Msghdr = unix.Msghdr{Name: &s.to[0], Namelen: s.toLen, Iov: &s.vectors[next]}
		size := len(datagrams[next])
		run := 1
		if size <= longestSegment {
			run = runLength(datagrams[next:])
		}
		h.SetIovlen(run)
		if run > 1 {
			option := s.controls[count]
			binary.NativeEndian.PutUint16(option[unix.CmsgLen(0):], uint16(size))
			h.Control = &option[0]
			h.SetControllen(len(option))
		}
		next += run
	}
	return s.headers[:count]
}

// write makes one system call, and returns how many datagrams the kernel took. The call never
// blocks, so it is a raw one, like the receiver's.
func (s *sender) write(from *socket, messages []mmsghdr, deadline time.Time) (sent int, err error) {
	var written uintptr
	var errno syscall.Errno
	err = from.write(deadline, func(fd uintptr) bool {
		written, _, errno = unix.RawSyscall6(unix.SYS_SENDMMSG, fd, uintptr(unsafe.Pointer(&messages[0])), uintptr(len(messages)), 0, 0, 0)
		return errno != unix.EAGAIN && errno != unix.EINTR
	})
	if err != nil {
		return 0, err
	}
	if errno != 0 {
		return 0, os.NewSyscallError("sendmmsg", errno)
	}
	for i := range written {
		sent += int(messages[i].Iovlen)
	}
	return sent, nil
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
