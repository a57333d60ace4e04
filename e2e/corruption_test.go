//go:build unix

package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"swapcast/store"
)

// corruptPiece flips a bit in one of the large pieces in a node's store.
func (n *node) corruptPiece() {
	n.t.Helper()
	// A stopped daemon has synced its pieces, and keeps none in memory.
	n.stop()
	defer n.start()
	must(n.t, filepath.WalkDir(n.path("state"), func(path string, _ fs.DirEntry, err error) error {
		if b, _ := os.ReadFile(path); filepath.Ext(path) == ".slab" && len(b) > store.ChunkSize {
			b[store.ChunkSize/2] ^= 1
			must(n.t, os.WriteFile(path, b, 0o600))
			return fs.SkipAll
		}
		return err
	}))
}

func TestVerifyFetchesACorruptPieceAgain(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add()
	f := randomFile(mib)
	id := a.share("photo", f)
	b.share("photo", f)
	b.corruptPiece()
	if out := b.ctl("verify").succeeds(); !strings.Contains(out, "photo") {
		t.Errorf("verify printed %q", out)
	}
	eventually(t, "the share to be whole", func() bool { return b.progress(id).Complete })
	a.stop()
	b.get("photo").succeeds()
	b.received("photo", f)
}

func TestCorruptPieceIsNeverSent(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add()
	f := randomFile(mib)
	id := a.share("photo", f)
	a.corruptPiece()
	get := b.get("photo")
	b.awaitBytes(id, mib-store.ChunkSize)
	b.awaitReason(id, "no peer has the missing chunks")
	if peers := b.status().Peers; peers[0].Ignored != "" || a.progress(id).Complete {
		t.Errorf("the holder has not noticed its loss: %+v", peers)
	}
	g.add().share("photo", f)
	get.succeeds()
	b.received("photo", f)
	eventually(t, "the holder to be mended", func() bool { return a.progress(id).Complete })
}

func TestCorruptPieceIsNeverExported(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add()
	f := randomFile(mib)
	id := a.share("photo", f)
	a.corruptPiece()
	get := a.get("photo")
	a.awaitReason(id, "no peer")
	if exists(a.path("got", "photo")) {
		t.Error("a damaged file was written")
	}
	b.share("photo", f)
	get.succeeds()
	a.received("photo", f)
}
