package api

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// Access says who may connect to the socket. Root always may.
type Access fs.FileMode

// These are the choices of access.
const (
	Owner Access = 0o600 // This suits a user's own daemon.
	Group Access = 0o660 // This also admits the members of the system service's group.
)

// folderMode lets those who may connect reach the socket, and only the owner replace it.
func (a Access) folderMode() fs.FileMode {
	if a == Group {
		return 0o750
	}
	return 0o700
}

// Listen opens the control socket at path, making its folder if need be. It
// refuses a socket on which a daemon answers, and replaces a stale one.
// Closing the listener removes the socket.
func Listen(path string, access Access) (net.Listener, error) {
	if err := os.MkdirAll(filepath.Dir(path), access.folderMode()); err != nil {
		return nil, cannotListen(path, err)
	}
	// Two daemons that start together would each find the socket stale, and the
	// slower would remove the faster one's. The lock file stays, since removing
	// it would bring the same race back.
	lock := flock.New(path + ".lock")
	locked, err := lock.TryLock()
	if err != nil {
		return nil, cannotListen(path, err)
	}
	if !locked {
		return nil, inUse(path)
	}
	l, err := replaceSocket(path, access)
	if err != nil {
		_ = lock.Unlock()
		return nil, err
	}
	return &listener{l, path, lock}, nil
}

func replaceSocket(path string, access Access) (net.Listener, error) {
	if info, err := os.Lstat(path); err == nil {
		if info.Mode()&fs.ModeSocket == 0 {
			return nil, cannotListen(path, errors.New("something other than a socket is there"))
		}
		if conn, err := dial(context.Background(), path); err == nil {
			_ = conn.Close()
			return nil, inUse(path)
		}
		if err := os.Remove(path); err != nil {
			return nil, cannotListen(path, err)
		}
	}
	addr, release, err := address(path)
	if err != nil {
		return nil, cannotListen(path, err)
	}
	defer release()
	l, err := bind(addr, fs.FileMode(access))
	if err != nil {
		return nil, cannotListen(path, err)
	}
	// The address may mean something else by then, so Close removes by path.
	l.SetUnlinkOnClose(false)
	return l, nil
}

type listener struct {
	net.Listener
	path string
	lock *flock.Flock
}

func (l *listener) Close() error {
	if err := l.Listener.Close(); err != nil {
		return err // It was closed before, so the path may be another daemon's by now.
	}
	return errors.Join(os.Remove(l.path), l.lock.Unlock())
}

func dial(ctx context.Context, path string) (net.Conn, error) {
	addr, release, err := address(path)
	if err != nil {
		return nil, err
	}
	defer release()
	return new(net.Dialer).DialContext(ctx, "unix", addr)
}

func inUse(path string) error {
	return fmt.Errorf("another peerd is running on %s; stop it, or give this one its own --socket and --dir", path)
}

func cannotListen(path string, err error) error {
	return fmt.Errorf("cannot open the control socket %s: %w; choose another place with --socket", path, err)
}
