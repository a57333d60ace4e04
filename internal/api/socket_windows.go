package api

import (
	"errors"
	"io/fs"
	"net"

	"golang.org/x/sys/windows"
)

// bind makes a socket for its owner, the administrators and the system.
// Windows has no group for the service, so the mode makes no difference.
func bind(addr string, _ fs.FileMode) (*net.UnixListener, error) {
	descriptor, err := windows.SecurityDescriptorFromString("D:P(A;;GA;;;OW)(A;;GA;;;BA)(A;;GA;;;SY)")
	if err != nil {
		return nil, err
	}
	acl, _, err := descriptor.DACL()
	if err != nil {
		return nil, err
	}
	l, err := net.ListenUnix("unix", &net.UnixAddr{Name: addr, Net: "unix"})
	if err != nil {
		return nil, err
	}
	const replace = windows.DACL_SECURITY_INFORMATION | windows.PROTECTED_DACL_SECURITY_INFORMATION
	if err := windows.SetNamedSecurityInfo(addr, windows.SE_FILE_OBJECT, replace, nil, nil, acl, nil); err != nil {
		_ = l.Close()
		return nil, err
	}
	return l, nil
}

// nobodyListens reports whether a dial failed for want of a daemon. Windows
// says that the network is down when the socket's folder is missing.
func nobodyListens(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, windows.WSAECONNREFUSED) || errors.Is(err, windows.WSAENETDOWN)
}
