package config

import "golang.org/x/sys/windows/svc"

// isService reports whether the system's service manager started this process.
func isService() bool {
	service, err := svc.IsWindowsService()
	return err == nil && service
}
