package store

import (
	"os"

	"golang.org/x/sys/unix"
)

// syncFileSystem flushes the whole file system that holds path.
func syncFileSystem(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return os.NewSyscallError("syncfs", unix.Syncfs(int(f.Fd())))
}

// startWriteback has the disk start on a file's pages, without waiting for it. It is
// only a hint: errors surface in the sync that follows.
func startWriteback(f *os.File) {
	_ = unix.SyncFileRange(int(f.Fd()), 0, 0, unix.SYNC_FILE_RANGE_WRITE)
}

// uncache frees the memory of the first so many bytes of a file, as far as they are on disk.
func uncache(f *os.File, length int64) {
	_ = unix.Fadvise(int(f.Fd()), 0, length, unix.FADV_DONTNEED) // It is only a hint.
}

// punchHole frees the blocks of a part of a file, which keeps its size.
func punchHole(f *os.File, hole extent) error {
	const mode = unix.FALLOC_FL_PUNCH_HOLE | unix.FALLOC_FL_KEEP_SIZE
	return os.NewSyscallError("fallocate", unix.Fallocate(int(f.Fd()), mode, hole.start, hole.end-hole.start))
}

// cloneRange makes a part of one file share the blocks of a part of another.
func cloneRange(to *os.File, toOffset int64, from *os.File, fromOffset, length int64) error {
	return unix.IoctlFileCloneRange(int(to.Fd()), &unix.FileCloneRange{
		Src_fd:      int64(from.Fd()),
		Src_offset:  uint64(fromOffset),
		Src_length:  uint64(length),
		Dest_offset: uint64(toOffset),
	})
}
