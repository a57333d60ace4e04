//go:build unix

package store

import "syscall"

const errFull, errReadOnly = syscall.ENOSPC, syscall.EROFS
