package config

import (
	"os"
	"runtime"
)

// isService reports whether the system's service manager started this process.
// Root at a shell is a user like any other, and so keeps out of the service's
// store, which has another owner. Windows has no service.
func isService() bool {
	if runtime.GOOS == "darwin" {
		return os.Getppid() == 1 && os.Geteuid() == 0
	}
	// A user's systemd manages folders too, but always sets XDG_RUNTIME_DIR.
	managed := os.Getenv("STATE_DIRECTORY") != "" || os.Getenv("RUNTIME_DIRECTORY") != ""
	return managed && os.Getenv("XDG_RUNTIME_DIR") == ""
}
