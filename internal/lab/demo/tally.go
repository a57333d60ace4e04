package demo

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"

	"swapcast/internal/tree"
)

var errTooLarge = errors.New("more bytes than expected")

// A tally is a tree.Sink that measures and hashes a file or folder.
type tally struct {
	ctx         context.Context
	size, limit int64
	hash        hash.Hash
}

func newTally(ctx context.Context, limit int64) *tally {
	return &tally{ctx: ctx, limit: limit, hash: sha256.New()}
}

func (t *tally) Begin(e tree.Entry) error {
	t.size += e.Size
	if t.size > t.limit {
		return errTooLarge
	}
	fmt.Fprintf(t.hash, "%d %d %t %q %q", e.Kind, e.Size, e.Executable, e.Path, e.Target)
	return t.ctx.Err()
}

func (t *tally) Write(p []byte) (int, error) {
	t.hash.Write(p)
	return len(p), t.ctx.Err()
}

func (t *tally) digest() [sha256.Size]byte { return [sha256.Size]byte(t.hash.Sum(nil)) }
