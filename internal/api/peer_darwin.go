package api

import (
	"strconv"

	"golang.org/x/sys/unix"
)

// peerUser returns the ID of the user who has connected to a socket, or "" if that is unknown.
func peerUser(fd int) string {
	peer, err := unix.GetsockoptXucred(fd, unix.SOL_LOCAL, unix.LOCAL_PEERCRED)
	if err != nil {
		return ""
	}
	return strconv.FormatUint(uint64(peer.Uid), 10)
}
