package link

import (
	"encoding/binary"
	"net/netip"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// CanPoll says whether [Reader.Poll] works on this system.
const CanPoll = true

// receiveBatch is the most messages that one system call reads. Any of them may
// be a run of datagrams that the kernel merged (GRO), so each needs a buffer of
// maxMessage, and together they take 1 MiB. Most of a link's sockets are never busy,
// so a receiver starts with one buffer, and doubles them whenever a call fills all.
const receiveBatch = 16

// These are the places of the fields in the kernel's structs sockaddr_in and sockaddr_in6.
const (
	sockaddrPortOffset = 2
	sockaddrIPv4Offset = 4
	sockaddrIPv6Offset = 8
)

// mmsghdr is the kernel's struct of that name.
type mmsghdr struct {
	unix.Msghdr
	length uint32
}

// A receiver reads with recvmmsg. It makes the call itself, because ipv4's
// ReadBatch allocates an address for every message.
type receiver struct {
	socket *socket
	call   func(fd uintptr) bool // It is recvmmsg, bound once so that receive does not allocate.

	// These are the results of the last call.
	count int
	errno syscall.Errno

	// slots says how many elements of each array below are in use.
	slots    int
	headers  [receiveBatch]mmsghdr
	vectors  [receiveBatch]unix.Iovec
	sources  [receiveBatch][unix.SizeofSockaddrInet6]byte
	controls [receiveBatch][]byte
	buffers  [receiveBatch][]byte
	messages [receiveBatch]message
}

func newReceiver(s *socket) *receiver {
	r := &receiver{socket: s}
	r.call = r.recvmmsg
	r.grow(1)
	return r
}

// grow prepares the receiver to read so many messages at once.
func (r *receiver) grow(slots int) {
	for i := r.slots; i < slots; i++ {
		r.buffers[i] = make([]byte, maxMessage)
		r.controls[i] = make([]byte, controlSpace)
		r.vectors[i].Base = &r.buffers[i][0]
		r.vectors[i].SetLen(maxMessage)
		h := &r.headers[i]
		h.Name = &r.sources[i][0]
		h.Control = &r.controls[i][0]
		h.Iov = &r.vectors[i]
		h.SetIovlen(1)
	}
	r.slots = slots
}

// receive waits for messages, which are valid until the next call.
func (r *receiver) receive() ([]message, error) { return r.receiveBy(r.socket.read) }

// poll returns the messages that are waiting, which are valid until the next call.
func (r *receiver) poll() []message {
	messages, _ := r.receiveBy(r.socket.try) // The next receive meets any lasting error.
	return messages
}

func (r *receiver) receiveBy(read func(func(fd uintptr) bool) error) ([]message, error) {
	if r.count == r.slots {
		r.grow(min(2*r.slots, receiveBatch))
	}
	// The kernel overwrites both of these lengths in each call.
	for i := range r.slots {
		r.headers[i].Namelen = unix.SizeofSockaddrInet6
		r.headers[i].SetControllen(controlSpace)
	}
	if err := read(r.call); err != nil {
		return nil, err
	}
	if r.errno != 0 {
		return nil, r.errno
	}
	for i := range r.count {
		h := &r.headers[i]
		r.messages[i] = message{
			data: r.buffers[i][:h.length],
			from: parseSockaddr(r.sources[i][:h.Namelen]),
		}
		r.messages[i].parseControls(r.controls[i][:h.Controllen])
	}
	return r.messages[:r.count], nil
}

// parseSockaddr tells the two families apart by their lengths.
func parseSockaddr(b []byte) netip.AddrPort {
	var addr netip.Addr
	switch len(b) {
	case unix.SizeofSockaddrInet4:
		addr = netip.AddrFrom4([4]byte(b[sockaddrIPv4Offset:]))
	case unix.SizeofSockaddrInet6:
		addr = netip.AddrFrom16([16]byte(b[sockaddrIPv6Offset:]))
	default:
		return netip.AddrPort{}
	}
	return netip.AddrPortFrom(addr, binary.BigEndian.Uint16(b[sockaddrPortOffset:]))
}

// recvmmsg reports false if the poller should wait for the socket and call again.
// It never blocks, so it makes a raw system call. An ordinary one would tell Go's
// scheduler, whose monitor thread would wake each time.
func (r *receiver) recvmmsg(fd uintptr) bool {
	for {
		n, _, errno := unix.RawSyscall6(unix.SYS_RECVMMSG, fd, uintptr(unsafe.Pointer(&r.headers[0])), uintptr(r.slots), 0, 0, 0)
		if errno != unix.EINTR {
			r.count = int(n)
			r.errno = errno
			return errno != unix.EAGAIN
		}
	}
}

// parseControl takes the time or the segment length from one control message.
func (m *message) parseControl(level, kind int32, data []byte) {
	const (
		timeSize    = int(unsafe.Sizeof(unix.Timespec{}))
		segmentSize = unix.SizeofInt
	)
	switch {
	case level == unix.SOL_SOCKET && kind == unix.SO_TIMESTAMPNS && len(data) >= timeSize:
		sec, nsec := (*unix.Timespec)(unsafe.Pointer(&data[0])).Unix()
		m.stamp = stamp{sec: int32(sec), nsec: int32(nsec)}
	case level == unix.SOL_UDP && kind == unix.UDP_GRO && len(data) >= segmentSize:
		m.segment = int(binary.NativeEndian.Uint32(data))
	}
}
