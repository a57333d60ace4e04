package store

import "golang.org/x/sys/windows"

const errFull, errReadOnly = windows.ERROR_DISK_FULL, windows.ERROR_WRITE_PROTECT
