//go:build !linux && !darwin

package api

// peerUser returns "", since this system does not say who has connected to a socket.
func peerUser(int) string { return "" }
