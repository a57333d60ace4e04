package tree

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteback has the disk start on f's pages, without waiting for it. It is
// only a hint: errors surface in the sync that follows.
func startWriteback(f *os.File) {
	_ = unix.SyncFileRange(int(f.Fd()), 0, 0, unix.SYNC_FILE_RANGE_WRITE)
}

// syncDisk waits until all that was written to root's disk is on it.
func syncDisk(root *os.Root) error {
	f, err := root.Open(".")
	if err != nil {
		return err
	}
	defer f.Close()
	return unix.Syncfs(int(f.Fd()))
}

// exchange swaps folder/name with name, both below root, in one step.
func exchange(root *os.Root, folder, name string) error {
	from, err := root.Open(folder)
	if err != nil {
		return err
	}
	defer from.Close()
	to, err := root.Open(".")
	if err != nil {
		return err
	}
	defer to.Close()
	return unix.Renameat2(int(from.Fd()), name, int(to.Fd()), name, unix.RENAME_EXCHANGE)
}

// reflink makes dst a copy of src that shares its blocks.
func reflink(dst, src *os.File) error {
	return unix.IoctlFileClone(int(dst.Fd()), int(src.Fd()))
}

// punchHole turns a part of f into zeros, and frees its blocks.
func punchHole(f *os.File, offset, length int64) error {
	return unix.Fallocate(int(f.Fd()), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, offset, length)
}
