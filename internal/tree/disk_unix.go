//go:build unix

package tree

import (
	"os"

	"golang.org/x/sys/unix"
)

// These lists sort the system's errors by what they mean for the writing of a share.
var (
	diskFull = []error{unix.ENOSPC, unix.EDQUOT}
	readOnly = []error{unix.EROFS}
	badName  = []error{unix.ENAMETOOLONG, unix.EINVAL, unix.EILSEQ}
	noLinks  = []error{unix.EPERM, unix.ENOTSUP, unix.ENOSYS}
)

// FreeSpace returns how many more bytes the disk that holds the folder dir can take.
func FreeSpace(dir string) (free uint64, known bool) {
	var st unix.Statfs_t
	err := unix.Statfs(dir, &st)
	// Some virtual disks have no size, and say so with zeros.
	if err != nil || st.Blocks == 0 {
		return 0, false
	}
	return st.Bavail * uint64(st.Bsize), true
}

// allowHoles does nothing, since any file may have holes if its disk can.
func allowHoles(*os.File) {}
