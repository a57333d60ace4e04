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
	fix, open := "go-rwx", info.Mode().Perm()&0o066
	if stat, ok := info.Sys().(*syscall.Stat_t); ok && stat.Uid == 0 {
		fix, open = "g-w,o-rwx", open&^0o040
	}
	switch {
	case !info.Mode().IsRegular(): // a pipe's mode says nothing of who can reach it
	case open&0o044 != 0:
		return "other users can read the key file; run: chmod " + fix + " " + path
	case open != 0:
		return "other users can change the key file; run: chmod " + fix + " " + path
	}
	return ""
}
