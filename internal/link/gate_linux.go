package link

import (
	"errors"
	"io"
	"net"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// A gate is a socket that is polled only while somebody waits for it. Go's poller
// wakes a thread for each datagram even if the reader is letting them gather, and
// on Wi-Fi that is much of a receiver's work. So the poller watches an epoll
// instance in the socket's place, and the socket is in that only during a wait.
//
// It implements the reading half of [syscall.RawConn].
type gate struct {
	// RawConn is that of epoll, so closing epoll ends every use of the socket.
	syscall.RawConn
	epoll  *os.File
	socket int

	read    func(fd uintptr) bool    // It is the argument of the current Read.
	attempt func(epoll uintptr) bool // It is tryRead, bound once so that Read does not allocate.
	waiting bool                     // It is set while the socket is in the epoll instance.
}

// A listener is a socket to read from.
type listener interface {
	syscall.Conn
	io.Closer
}

// listenOnly takes over a socket that will never send.
func listenOnly(conn *net.UDPConn) (listener, error) {
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, err
	}
	// NewFile hands a descriptor to Go's poller only if it does not block.
	if err := unix.SetNonblock(epoll, true); err != nil {
		return nil, errors.Join(err, unix.Close(epoll))
	}
	g := &gate{epoll: os.NewFile(uintptr(epoll), "epoll")}
	g.RawConn, _ = g.epoll.SyscallConn() // This fails only for a nil file.
	g.attempt = g.tryRead

	err = control(conn, func(fd uintptr) (err error) {
		g.socket, err = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0)
		return err
	})
	if err != nil {
		return nil, errors.Join(err, g.epoll.Close())
	}
	_ = conn.Close() // The duplicate keeps the socket open.
	return g, nil
}

func (g *gate) SyscallConn() (syscall.RawConn, error) { return g, nil }

func (g *gate) Control(f func(fd uintptr)) error {
	return g.RawConn.Control(func(uintptr) { f(uintptr(g.socket)) })
}

func (g *gate) Read(f func(fd uintptr) bool) error {
	g.read = f
	if err := g.RawConn.Read(g.attempt); err != nil {
		return net.ErrClosed
	}
	return nil
}

// tryRead reads from the socket. If that is empty, it puts the socket in the
// epoll instance and reports false, so that the poller waits and calls again.
func (g *gate) tryRead(epoll uintptr) (done bool) {
	if g.waiting {
		// If this fails, the socket stays in and only causes needless wake-ups.
		_ = unix.EpollCtl(int(epoll), unix.EPOLL_CTL_DEL, g.socket, nil)
		g.waiting = false
	}
	if g.read(uintptr(g.socket)) {
		return true
	}
	event := unix.EpollEvent{Events: unix.EPOLLIN}
	if err := unix.EpollCtl(int(epoll), unix.EPOLL_CTL_ADD, g.socket, &event); err != nil {
		// Nothing would end a wait, so the caller is left to see its own EAGAIN.
		return true
	}
	g.waiting = true
	return false
}

// Close waits for any Read to return before it closes the socket.
func (g *gate) Close() error {
	if err := g.epoll.Close(); err != nil {
		return net.ErrClosed
	}
	return unix.Close(g.socket)
}
