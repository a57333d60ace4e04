//go:build unix

package config

import (
	"io/fs"
	"syscall"
)

// exposure returns a warning if the key is not its owner's alone. Root's file may
// be read by its group, since that is how a service gets to. A user's group can
// be everyone, as it is on macOS.
func exposure(path string, info fs.FileInfo) string {
	if !info.Mode().IsRegular() {
		// A pipe's mode says nothing of who can reach it.
		return ""
	}
	const (
		groupRead   = 0o040
		othersRead  = 0o004
		groupWrite  = 0o020
		othersWrite = 0o002
	)
	mode := info.Mode().Perm()
	fix := "go-rwx"
	if stat, ok := info.Sys().(*syscall.Stat_t); ok && stat.Uid == 0 {
		mode &^= groupRead
		fix = "g-w,o-rwx"
	}
	switch {
	case mode&(groupRead|othersRead) != 0:
		return "other users can read the key file; run: chmod " + fix + " " + path
	case mode&(groupWrite|othersWrite) != 0:
		return "other users can change the key file; run: chmod " + fix + " " + path
	}
	return ""
}
