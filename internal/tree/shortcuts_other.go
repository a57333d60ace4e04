//go:build !linux

package tree

import (
	"errors"
	"os"
)

// These short cuts are Linux's. Their callers have a slower way for elsewhere.

func startWriteback(*os.File)                 {}
func syncDisk(*os.Root) error                 { return errors.ErrUnsupported }
func exchange(*os.Root, string, string) error { return errors.ErrUnsupported }
func reflink(_, _ *os.File) error             { return errors.ErrUnsupported }
func punchHole(*os.File, int64, int64) error  { return errors.ErrUnsupported }
