// Package api is the daemon's API: versioned HTTP and JSON on a Unix
// socket. It holds both ends, [Serve] over a node and a typed [Client].
//
// Content crosses the socket as a sequence of entries, so that the service can stay
// in its sandbox and files get the permissions of whoever asked for them. A request
// may also name the path of those files. The daemon uses it with no more rights than
// the user has who is at the other end of the socket.
package api

import (
	"context"
	"io"

	"swapcast/internal/node"
	"swapcast/internal/tree"
)

// Backend is the part of a [node.Node] that the API serves, and each method is
// described there. It is an interface so that the tests of clients can stand in
// for a node.
type Backend interface {
	Status(ctx context.Context) (Status, error)
	Survey(ctx context.Context) (Survey, error)
	Offers(ctx context.Context) (offers []Offer, changed <-chan struct{}, err error)

	Import(ctx context.Context, name string, src tree.Source, from Origin) (Share, error)
	Wish(ctx context.Context, wishes []Wish) error
	Search(ctx context.Context, w Wish, files Files) (int64, error)
	Absorb(ctx context.Context, id ID, src tree.Source) (int64, error)
	Export(ctx context.Context, id ID, dst tree.Sink, at Place) error
	Place(ctx context.Context, id ID, at Place) error
	Remove(ctx context.Context, id ID) error
	Verify(ctx context.Context) (Verification, error)

	Publish(ctx context.Context, name string, src io.Reader, started func(Share)) error
	Play(ctx context.Context, id ID, dst io.Writer) error
}

var _ Backend = (*node.Node)(nil)
