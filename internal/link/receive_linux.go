package link

import (
	"encoding/binary"
	"net/netip"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// receiveBatch messages take 1 MiB, since any may be a merged run (GRO).
const receiveBatch = 16

// mmsghdr is the kernel's struct of that name.
type mmsghdr struct {
	unix.Msghdr
	length uint32
}

// A receiver reads with recvmmsg. It makes the call itself, because ipv4's
// ReadBatch allocates an address for every message.
type receiver struct {
	raw  syscall.RawConn
	call func(fd uintptr) bool // recvmmsg, bound once

	count int
	errno syscall.Errno

	headers  [receiveBatch]mmsghdr
	vectors  [receiveBatch]unix.Iovec
	sources  [receiveBatch][unix.SizeofSockaddrInet4]byte
	controls [receiveBatch][]byte
	buffers  [receiveBatch][]byte
	messages [receiveBatch]message
}

func newReceiver(conn listener) *receiver {
	r := new(receiver)
	r.raw, _ = conn.SyscallConn() // fails only for a nil conn
	r.call = r.recvmmsg
	for i := range r.headers {
		r.buffers[i], r.controls[i] = make([]byte, maxMessage), make([]byte, controlSpace)
		r.vectors[i].Base = &r.buffers[i][0]
		r.vectors[i].SetLen(maxMessage)
		h := &r.headers[i]
		h.Name, h.Iov, h.Control = &r.sources[i][0], &r.vectors[i], &r.controls[i][0]
		h.SetIovlen(1)
	}
	return r
}

// receive waits for messages, which are valid until the next call.
func (r *receiver) receive() ([]message, error) {
	for i := range r.headers { // the kernel overwrites both lengths
		r.headers[i].Namelen = unix.SizeofSockaddrInet4
		r.headers[i].SetControllen(controlSpace)
	}
	if err := r.raw.Read(r.call); err != nil {
		return nil, err
	}
	if r.errno != 0 {
		return nil, r.errno
	}
	for i := range r.count {
		h, source := &r.headers[i], r.sources[i][:]
		r.messages[i] = message{
			data: r.buffers[i][:h.length],
			from: netip.AddrPortFrom(netip.AddrFrom4([4]byte(source[4:])), binary.BigEndian.Uint16(source[2:])),
		}
		r.messages[i].parseControls(r.controls[i][:h.Controllen])
	}
	return r.messages[:r.count], nil
}

// recvmmsg reports false if the poller should wait for the socket and call again.
// It never blocks, so it need not tell the scheduler, whose monitor would wake each time.
func (r *receiver) recvmmsg(fd uintptr) bool {
	for {
		n, _, errno := unix.RawSyscall6(unix.SYS_RECVMMSG, fd, uintptr(unsafe.Pointer(&r.headers[0])), receiveBatch, 0, 0, 0)
		if errno != unix.EINTR {
			r.count, r.errno = int(n), errno
			return errno != unix.EAGAIN
		}
	}
}

func (m *message) parseControl(level, kind int32, data []byte) {
	switch {
	case level == unix.SOL_SOCKET && kind == unix.SO_TIMESTAMPNS && len(data) >= int(unsafe.Sizeof(unix.Timespec{})):
		sec, nsec := (*unix.Timespec)(unsafe.Pointer(&data[0])).Unix()
		m.stamp = stamp{int32(sec), int32(nsec)}
	case level == unix.SOL_UDP && kind == unix.UDP_GRO && len(data) >= 4:
		m.segment = int(binary.NativeEndian.Uint32(data))
	}
}
