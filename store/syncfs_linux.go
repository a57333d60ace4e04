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
