package api

import (
	"context"
	"io"
	"net"
	"net/http/httptrace"
)

// The transport does not give up on a request while it is reading the body, even once the
// connection has closed. So a body that waits for the daemon has to be closed for it.

// A watchedConn is a connection that tells when it is closed.
type watchedConn struct {
	net.Conn
	// open ends when the connection is closed.
	open   context.Context
	hangUp context.CancelFunc
}

func watch(conn net.Conn) *watchedConn {
	open, hangUp := context.WithCancel(context.Background())
	return &watchedConn{Conn: conn, open: open, hangUp: hangUp}
}

func (c *watchedConn) Close() error {
	c.hangUp()
	return c.Conn.Close()
}

// closingOnHangUp returns a context for a request, whose body is closed with its connection.
func closingOnHangUp(ctx context.Context, body io.Closer) context.Context {
	return httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GotConn: func(got httptrace.GotConnInfo) {
			if conn, ok := got.Conn.(*watchedConn); ok {
				context.AfterFunc(conn.open, func() { _ = body.Close() })
			}
		},
	})
}
