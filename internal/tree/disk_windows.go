package tree

import (
	"os"

	"golang.org/x/sys/windows"
)

// These lists sort the system's errors by what they mean for the writing of a share.
var (
	diskFull = []error{windows.ERROR_DISK_FULL, windows.ERROR_HANDLE_DISK_FULL, windows.ERROR_DISK_QUOTA_EXCEEDED}
	readOnly = []error{windows.ERROR_WRITE_PROTECT}
	badName  = []error{windows.ERROR_INVALID_NAME, windows.ERROR_FILENAME_EXCED_RANGE}
	noLinks  = []error{windows.ERROR_PRIVILEGE_NOT_HELD, windows.ERROR_NOT_SUPPORTED, windows.ERROR_INVALID_FUNCTION}
)

// FreeSpace returns how many more bytes the disk that holds the folder dir can take.
func FreeSpace(dir string) (free uint64, known bool) {
	name, err := windows.UTF16PtrFromString(dir)
	if err != nil {
		return 0, false
	}
	err = windows.GetDiskFreeSpaceEx(name, &free, nil, nil)
	return free, err == nil
}

// allowHoles marks f as sparse. Where that fails, the system fills the holes with zeros.
func allowHoles(f *os.File) {
	var returned uint32
	_ = windows.DeviceIoControl(windows.Handle(f.Fd()), windows.FSCTL_SET_SPARSE, nil, 0, nil, 0, &returned, nil)
}
