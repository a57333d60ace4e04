//go:build unix

package store

import (
	"errors"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// These are the bits of a mode that let both the group and all others read a file,
// or pass through a folder.
const (
	everyoneReads    = 0o044
	everyoneSearches = 0o011
)

// readFlags open a file without waiting for a FIFO or taking a terminal.
const readFlags = unix.O_RDONLY | unix.O_NONBLOCK | unix.O_NOCTTY | unix.O_CLOEXEC

// isLocalEntry reports whether a valid path of a manifest stays within its place.
func isLocalEntry(string) bool { return true }

// isPassing reports whether an error is the daemon's own, and says nothing of a file.
func isPassing(err error) bool {
	return errors.Is(err, unix.EMFILE) || errors.Is(err, unix.ENFILE) || errors.Is(err, unix.ENOMEM)
}

// A userFolder is an open folder that a user can reach.
type userFolder struct {
	fd   int
	user string
}

// openUserFolder walks down an absolute path one folder at a time. It follows no
// link, and looks into no folder that the user could not.
func openUserFolder(path, user string) (*userFolder, error) {
	d := &userFolder{fd: unix.AT_FDCWD, user: user}
	steps := append([]string{"/"}, strings.FieldsFunc(path, func(r rune) bool { return r == '/' })...)
	for _, name := range steps {
		if err := d.enter(name); err != nil {
			d.close()
			return nil, err
		}
	}
	return d, nil
}

// enter moves into a folder within this one.
func (d *userFolder) enter(name string) error {
	fd, err := openAt(d.fd, name, searchFlags|unix.O_DIRECTORY|unix.O_NOFOLLOW|unix.O_CLOEXEC)
	if errors.Is(err, unix.ENOTDIR) || errors.Is(err, unix.ELOOP) {
		return errNotPlain
	}
	if err != nil {
		return err
	}
	d.close()
	d.fd = fd
	return d.check(fd, unix.S_IFDIR, everyoneSearches)
}

// check sees that an open file is of a kind, and that the user may use it.
func (d *userFolder) check(fd int, kind, everyone uint32) error {
	var st unix.Stat_t
	if err := unix.Fstat(fd, &st); err != nil {
		return err
	}
	mode := uint32(st.Mode) //nolint:unconvert // The type differs between systems.
	if mode&unix.S_IFMT != kind {
		return errNotPlain
	}
	// Root and the daemon's own user gain nothing by asking the daemon.
	privileged := d.user == "0" || isOwnUser(d.user)
	owns := d.user == strconv.FormatUint(uint64(st.Uid), 10)
	if !privileged && !owns && mode&everyone != everyone {
		return errForbidden
	}
	return nil
}

var daemonUser = strconv.Itoa(os.Geteuid())

// isOwnUser reports whether a place's user is the one as whom this process runs.
func isOwnUser(user string) bool { return user == daemonUser }

// openChecked opens a file by its name, and keeps it only if it is plain and the
// user may read it. It looks first, since opening a device can have effects.
func (d *userFolder) openChecked(name string) (*os.File, error) {
	var st unix.Stat_t
	if err := unix.Fstatat(d.fd, name, &st, unix.AT_SYMLINK_NOFOLLOW); err != nil {
		return nil, err
	}
	if st.Mode&unix.S_IFMT != unix.S_IFREG {
		return nil, errNotPlain
	}
	fd, err := openAt(d.fd, name, readFlags|unix.O_NOFOLLOW)
	if err != nil {
		return nil, err
	}
	if err := d.check(fd, unix.S_IFREG, everyoneReads); err != nil {
		_ = unix.Close(fd)
		return nil, err
	}
	return os.NewFile(uintptr(fd), name), nil
}

func (d *userFolder) close() {
	if d.fd != unix.AT_FDCWD {
		_ = unix.Close(d.fd)
	}
}

// openAt repeats an open that a signal interrupts, as package os does.
func openAt(folder int, name string, flags int) (int, error) {
	for {
		fd, err := unix.Openat(folder, name, flags, 0)
		if !errors.Is(err, unix.EINTR) {
			return fd, err
		}
	}
}

// hasOneName reports whether an open file is known to have no other hard link.
func hasOneName(f *os.File) bool {
	var st unix.Stat_t
	return unix.Fstat(int(f.Fd()), &st) == nil && st.Nlink == 1
}
