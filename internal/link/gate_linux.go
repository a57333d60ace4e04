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
	syscall.RawConn // of epoll, whose closing ends every use of the socket
	epoll           *os.File
	socket          int

	read    func(fd uintptr) bool // the current Read's
	attempt func(epoll uintptr) bool
	waiting bool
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
	err = unix.SetNonblock(epoll, true) // which has NewFile hand it to the poller
	g := &gate{epoll: os.NewFile(uintptr(epoll), "epoll")}
	g.RawConn, _ = g.epoll.SyscallConn() // fails only for a nil file
	g.attempt = g.tryRead
	if err == nil {
		err = control(conn, func(fd uintptr) (err error) {
			g.socket, err = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0)
			return err
		})
	}
	if err != nil {
		return nil, errors.Join(err, g.epoll.Close())
	}
	_ = conn.Close() // the duplicate keeps the socket open
	return g, nil
}

func (g *gate) SyscallConn() (syscall.RawConn, error) { return g, nil }

func (g *gate) Control(f func(fd uintptr)) error {
	return g.RawConn.Control(func(uintptr) { f(uintptr(g.socket)) })
}

func (g *gate) Read(f func(fd uintptr) bool) error {
	if g.read = f; g.RawConn.Read(g.attempt) != nil {
		return net.ErrClosed
	}
	return nil
}

func (g *gate) tryRead(epoll uintptr) (done bool) {
	if g.waiting {
		_ = unix.EpollCtl(int(epoll), unix.EPOLL_CTL_DEL, g.socket, nil) // if it stays, it only wakes us
	}
	if done = g.read(uintptr(g.socket)); !done {
		event := unix.EpollEvent{Events: unix.EPOLLIN}
		done = unix.EpollCtl(int(epoll), unix.EPOLL_CTL_ADD, g.socket, &event) != nil // the caller then sees its EAGAIN
	}
	g.waiting = !done
	return done
}

// Close waits for a Read to leave the socket before it closes that.
func (g *gate) Close() error {
	if err := g.epoll.Close(); err != nil {
		return net.ErrClosed
	}
	return unix.Close(g.socket)
}
