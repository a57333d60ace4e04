//go:build !linux

package link

import "net"

// A socket is one that has been set up, and is in use.
type socket struct{ *net.UDPConn }

// takeOver makes a socket of conn, which must not be used afterwards.
func takeOver(conn *net.UDPConn) (*socket, error) { return &socket{conn}, nil }
