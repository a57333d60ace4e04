package link

import (
	"errors"
	"net"
	"os"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// A socket is one that has been set up, and is in use. It is polled only while somebody waits
// for it. Go's poller would wake a thread for each datagram that comes or leaves, even while the
// reader is letting them gather, and on Wi-Fi that is much of a host's work. So the poller watches
// an epoll instance in the socket's place, and the socket is in that only during a wait.
type socket struct {
	epoll *os.File
	gate  syscall.RawConn // It is that of epoll.

	fd int

	// mu is held for reading while fd is in use outside the gate.
	mu     sync.RWMutex
	closed bool

	reading func(fd uintptr) bool    // It is the argument of the current read.
	attempt func(epoll uintptr) bool // It is tryRead, bound once so that read does not allocate.
	waiting bool                     // It is set while the socket is in the epoll instance.
}

// takeOver makes a socket of conn, which must not be used afterwards unless that fails.
func takeOver(conn *net.UDPConn) (*socket, error) {
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, err
	}
	// NewFile hands a descriptor to Go's poller only if it does not block.
	if err := unix.SetNonblock(epoll, true); err != nil {
		return nil, errors.Join(err, unix.Close(epoll))
	}
	s := &socket{epoll: os.NewFile(uintptr(epoll), "epoll")}
	s.gate, _ = s.epoll.SyscallConn() // This fails only for a nil file.
	s.attempt = s.tryRead

	err = control(conn, func(fd uintptr) (err error) {
		s.fd, err = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0)
		return err
	})
	if err != nil {
		return nil, errors.Join(err, s.epoll.Close())
	}
	_ = conn.Close() // The duplicate keeps the socket open.
	return s, nil
}

// try calls f once with the socket's descriptor.
func (s *socket) try(f func(fd uintptr) bool) error {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.closed {
		return net.ErrClosed
	}
	f(uintptr(s.fd))
	return nil
}

// read calls f, and again whenever the socket has something, until f reports true.
// Only one goroutine at a time may read.
func (s *socket) read(f func(fd uintptr) bool) error {
	s.reading = f
	if err := s.gate.Read(s.attempt); err != nil {
		return net.ErrClosed
	}
	return nil
}

// tryRead reads from the socket. If that is empty, it puts the socket in the epoll instance and
// reports false, so that the poller waits and calls again. The descriptor outlasts the instance.
func (s *socket) tryRead(epoll uintptr) (done bool) {
	if s.waiting {
		// If this fails, the socket stays in and only causes needless wake-ups.
		_ = unix.EpollCtl(int(epoll), unix.EPOLL_CTL_DEL, s.fd, nil)
		s.waiting = false
	}
	if s.reading(uintptr(s.fd)) {
		return true
	}
	event := unix.EpollEvent{Events: unix.EPOLLIN}
	if err := unix.EpollCtl(int(epoll), unix.EPOLL_CTL_ADD, s.fd, &event); err != nil {
		// Nothing would end a wait, so the caller is left to see its own EAGAIN.
		return true
	}
	s.waiting = true
	return false
}

// roomPause is the longest that one wait for room keeps the socket from being closed.
const roomPause = 20 * time.Millisecond

// write calls f, and again whenever the socket may have room, until f reports true.
// A full socket is rare, so a thread of its own waits for it.
func (s *socket) write(deadline time.Time, f func(fd uintptr) bool) error {
	for done := false; !done; {
		if time.Now().After(deadline) {
			return os.ErrDeadlineExceeded
		}
		err := s.try(func(fd uintptr) bool {
			done = f(fd)
			if !done {
				// Whatever ends the wait, the next attempt shows how things stand.
				_, _ = unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLOUT}}, int(roomPause.Milliseconds()))
			}
			return done
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Close ends any read or write, and then closes the socket.
func (s *socket) Close() error {
	if err := s.epoll.Close(); err != nil {
		return net.ErrClosed
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	return unix.Close(s.fd)
}
