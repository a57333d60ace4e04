//go:build unix

package store

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// openFlags has no effect on a regular file, but saves package os four calls of
// fcntl in finding out that the file cannot be polled.
const openFlags = unix.O_NONBLOCK

func isFull(err error) bool       { return errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EDQUOT) }
func isReadOnly(err error) bool   { return errors.Is(err, unix.EROFS) }
func isUnreadable(err error) bool { return errors.Is(err, unix.EIO) || errors.Is(err, unix.EBADMSG) }

func freeSpace(path string) (int64, error) {
	var st unix.Statfs_t
	if err := unix.Statfs(path, &st); err != nil {
		return 0, &os.PathError{Op: "statfs", Path: path, Err: err}
	}
	return int64(st.Bavail) * int64(st.Bsize), nil //nolint:unconvert // The types differ between systems.
}
