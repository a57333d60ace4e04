package inbox

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"

	"swapcast/internal/tree"
)

// A digester is a tree.Sink that sums up names and content. It leaves out times
// and modes, which not every disk keeps.
type digester struct {
	ctx  context.Context
	hash hash.Hash
}

func newDigester(ctx context.Context) digester { return digester{ctx, sha256.New()} }

func (d digester) Begin(e tree.Entry) error {
	fmt.Fprintf(d.hash, "%d %d %s\x00%s\x00", e.Kind, e.Size, e.Path, e.Target)
	return d.ctx.Err()
}

func (d digester) Write(p []byte) (int, error) {
	d.hash.Write(p)
	return len(p), d.ctx.Err()
}

func (d digester) digest() string { return hex.EncodeToString(d.hash.Sum(nil)) }

// A tee passes entries to a stage and to a digester. It is a tree.Planner.
type tee struct {
	stage *tree.Stage
	sum   digester
}

func (t tee) Expect(dense int64) { t.stage.Expect(dense) }

func (t tee) Begin(e tree.Entry) error {
	if err := t.stage.Begin(e); err != nil {
		return err
	}
	return t.sum.Begin(e)
}

func (t tee) Write(p []byte) (int, error) {
	if n, err := t.stage.Write(p); err != nil {
		return n, err
	}
	return t.sum.Write(p)
}
