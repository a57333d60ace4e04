package api

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// maxAddress is the longest socket address that every system takes.
const maxAddress = 103

// address returns what to bind or dial for the socket at path. It holds until
// release is called. Linux can reach a socket whose path is too long through an
// open descriptor of its folder.
func address(path string) (addr string, release func(), err error) {
	if strings.HasPrefix(path, "@") {
		path = "./" + path // Otherwise it would be an abstract socket, which anyone may use.
	}
	if len(path) <= maxAddress {
		return path, func() {}, nil
	}
	if runtime.GOOS == "linux" {
		folder, err := os.Open(filepath.Dir(path))
		if err != nil {
			return "", nil, err
		}
		addr = fmt.Sprintf("/proc/self/fd/%d/%s", folder.Fd(), filepath.Base(path))
		if len(addr) <= maxAddress {
			return addr, func() { _ = folder.Close() }, nil
		}
		_ = folder.Close()
	}
	return "", nil, fmt.Errorf("a socket's path may have %d bytes, and this one has %d", maxAddress, len(path))
}
