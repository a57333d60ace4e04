package store

import (
	"errors"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// searchFlags open a folder that may be passed through but not listed.
const searchFlags = unix.O_PATH

// open opens a plain file that the user may read. O_PATH takes hold of whatever
// has the name without opening it, so nothing can be swapped in after the check.
func (d *userFolder) open(name string) (*os.File, error) {
	held, err := openAt(d.fd, name, unix.O_PATH|unix.O_NOFOLLOW|unix.O_CLOEXEC)
	if err != nil {
		return nil, err
	}
	defer unix.Close(held)
	if err := d.check(held, unix.S_IFREG, everyoneReads); err != nil {
		return nil, err
	}
	fd, err := openAt(unix.AT_FDCWD, "/proc/self/fd/"+strconv.Itoa(held), readFlags)
	if errors.Is(err, unix.ENOENT) {
		return d.openChecked(name) // This system has no /proc.
	}
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), name), nil
}
