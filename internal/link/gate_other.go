//go:build !linux

package link

import "net"

// A listener is a socket to read from.
type listener = *net.UDPConn

// listenOnly takes over a socket that will never send.
func listenOnly(conn *net.UDPConn) (listener, error) { return conn, nil }
