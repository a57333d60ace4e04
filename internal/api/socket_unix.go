//go:build unix

package api

import (
	"errors"
	"io/fs"
	"net"
	"os"
	"syscall"
)

// bind makes a socket that never accepts a connection under a looser mode than
// the given one. That takes a chmod between bind and listen, which package net
// has no room for; the umask would do, but it belongs to the whole process.
func bind(addr string, mode fs.FileMode) (*net.UnixListener, error) {
	syscall.ForkLock.RLock()
	fd, err := syscall.Socket(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err == nil {
		syscall.CloseOnExec(fd)
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(fd), addr)
	defer file.Close()
	if err := syscall.Bind(fd, &syscall.SockaddrUnix{Name: addr}); err != nil {
		return nil, err
	}
	if err := os.Chmod(addr, mode); err != nil {
		return nil, err
	}
	if err := syscall.Listen(fd, syscall.SOMAXCONN); err != nil {
		return nil, err
	}
	l, err := net.FileListener(file)
	if err != nil {
		return nil, err
	}
	return l.(*net.UnixListener), nil
}

// nobodyListens reports whether a dial failed for want of a daemon. A full
// backlog counts, because trying again mends that too.
func nobodyListens(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, syscall.EAGAIN)
}
