//go:build !linux

package store

import (
	"errors"
	"os"
)

func syncFileSystem(string) error                              { return errors.ErrUnsupported }
func startWriteback(*os.File)                                  {}
func uncache(*os.File, int64)                                  {}
func punchHole(*os.File, extent) error                         { return errors.ErrUnsupported }
func cloneRange(*os.File, int64, *os.File, int64, int64) error { return errors.ErrUnsupported }
