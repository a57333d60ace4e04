package inbox

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"strings"

	"swapcast/internal/tree"
	"swapcast/store"
)

// A digest sums up names and content. It leaves out times and modes, which not every disk
// keeps. It takes in the hashes of a file's pieces, so a share's follows from its manifest.
// One without piecesPrefix is from an older ledger, and took in the content itself.
const piecesPrefix = "pieces:"

// A digester is a tree.Sink that makes a digest.
type digester struct {
	ctx context.Context
	sum hash.Hash
	// piece hashes the current piece. It is nil for the older kind of digest.
	piece hash.Hash
	// inPiece and inFile say how many bytes of the current piece and file are still to come.
	inPiece, inFile int64
}

func newDigester(ctx context.Context) *digester {
	return &digester{ctx: ctx, sum: sha256.New(), piece: sha256.New()}
}

// digesterLike returns a digester of the kind that has made a digest.
func digesterLike(ctx context.Context, digest string) *digester {
	d := newDigester(ctx)
	if !strings.HasPrefix(digest, piecesPrefix) {
		d.piece = nil
	}
	return d
}

func (d *digester) addEntry(e store.Entry) {
	fmt.Fprintf(d.sum, "%d %d %s\x00%s\x00", e.Kind, e.Size, e.Path, e.Target)
}

func (d *digester) addPiece(hash []byte) { d.sum.Write(hash) }

func (d *digester) Begin(e tree.Entry) error {
	d.addEntry(e.Entry)
	d.inFile = e.Size
	d.inPiece = min(d.inFile, store.ChunkSize)
	return d.ctx.Err()
}

func (d *digester) Write(p []byte) (int, error) {
	if d.piece == nil {
		d.sum.Write(p)
		return len(p), d.ctx.Err()
	}
	for rest := p; len(rest) > 0 && d.inFile > 0; {
		n := min(int64(len(rest)), d.inPiece)
		d.piece.Write(rest[:n])
		rest = rest[n:]
		d.inFile -= n
		d.inPiece -= n
		if d.inPiece == 0 {
			d.addPiece(d.piece.Sum(nil))
			d.piece.Reset()
			d.inPiece = min(d.inFile, store.ChunkSize)
		}
	}
	return len(p), d.ctx.Err()
}

func (d *digester) digest() string {
	text := hex.EncodeToString(d.sum.Sum(nil))
	if d.piece == nil {
		return text
	}
	return piecesPrefix + text
}

// isAt reports whether the file or folder at a path is exactly a copy, which may be nil.
func (c *copyOf) isAt(ctx context.Context, path string) (bool, error) {
	if c == nil {
		return false, nil
	}
	sum := digesterLike(ctx, c.Digest)
	plain := true
	err := tree.Walk(path, sum, tree.WalkOptions{Skipped: func(error) { plain = false }})
	return err == nil && plain && sum.digest() == c.Digest, err
}
