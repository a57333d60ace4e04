//go:build unix && !linux

package store

import (
	"os"

	"golang.org/x/sys/unix"
)

const searchFlags = unix.O_RDONLY | unix.O_NONBLOCK

// open opens a plain file that the user may read.
func (d *userFolder) open(name string) (*os.File, error) { return d.openChecked(name) }
