package tree

import "golang.org/x/sys/windows"

// These lists sort the system's errors by what they mean for the writing of a share.
var (
	diskFull = []error{windows.ERROR_DISK_FULL, windows.ERROR_HANDLE_DISK_FULL, windows.ERROR_DISK_QUOTA_EXCEEDED}
	readOnly = []error{windows.ERROR_WRITE_PROTECT}
	badName  = []error{windows.ERROR_INVALID_NAME, windows.ERROR_FILENAME_EXCED_RANGE}
	noLinks  = []error{windows.ERROR_PRIVILEGE_NOT_HELD, windows.ERROR_NOT_SUPPORTED, windows.ERROR_INVALID_FUNCTION}
)

func freeSpace(dir string) (free uint64, known bool) {
	name, err := windows.UTF16PtrFromString(dir)
	if err != nil {
		return 0, false
	}
	err = windows.GetDiskFreeSpaceEx(name, &free, nil, nil)
	return free, err == nil
}
