// Package api is the daemon's API: versioned HTTP and JSON on a Unix
// socket. It holds both ends, [Serve] over a [Backend] and a typed [Client].
//
// The daemon never opens a user's path. Content crosses the socket as a
// sequence of entries, so that the service can stay in its sandbox and files
// get the permissions of whoever asked for them.
package api

import (
	"context"
	"io"

	"swapcast/internal/tree"
)

// Backend is what a daemon does for its clients. Methods are called
// concurrently, and return soon after ctx ends.
//
// The text of an error is shown to the user, so it names the cause and the fix
// in one line. [Errorf] adds a code that clients can act on.
type Backend interface {
	// Status reports how things stand. A waiting client asks a few times a second.
	Status(ctx context.Context) (Status, error)

	// Survey examines the host and measures the network, within 16 seconds.
	Survey(ctx context.Context) (Survey, error)

	// Offers lists every distinct pair of ID and name that this node holds or
	// has heard announced, first heard first, and no hidden share. The channel
	// is closed once the list may have changed.
	Offers(ctx context.Context) (offers []Offer, changed <-chan struct{}, err error)

	// Import stores and announces a file or folder. It keeps nothing unless src
	// ends with io.EOF.
	Import(ctx context.Context, name string, src tree.Source) (Share, error)

	// Wish records all the wishes at once, announced or not, and returns without
	// waiting for any. A wish for a share that is already wished for or held
	// replaces the earlier one; it never drops content.
	Wish(ctx context.Context, wishes []Wish) error

	// Absorb waits for the manifest of a share that is wished for, then keeps
	// those pieces of src that the share lacks. It returns their size in bytes.
	Absorb(ctx context.Context, id ID, src tree.Source) (int64, error)

	// Export passes a file or folder that is held or wished for to dst, verified,
	// waiting for the manifest and for each piece that has yet to arrive. While
	// it runs the content is fetched, even if the latest wish is ManifestOnly.
	// It fails with NotFound if the share is unknown or is removed meanwhile.
	Export(ctx context.Context, id ID, dst tree.Sink) error

	// Publish makes src a live stream until it ends. It calls started, on the
	// calling goroutine, as soon as the ID is known. An error from src other
	// than io.EOF means that the publisher was cut off.
	Publish(ctx context.Context, name string, src io.Reader, started func(Share)) error

	// Play writes a stream that is wished for or published here to dst, in
	// order, and returns nil at its end. It fails with Lagged if the listener
	// falls out of the window. The wish lapses when the last listener leaves.
	Play(ctx context.Context, id ID, dst io.Writer) error

	// Remove drops a share, or the wish for one, and frees what no other uses.
	Remove(ctx context.Context, id ID) error

	// Verify checks every chunk in the store and wishes for the damaged ones.
	Verify(ctx context.Context) (Verification, error)
}
