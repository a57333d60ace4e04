//go:build unix

package e2e

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"testing"
	"time"

	"swapcast/store"
)

func TestFolderKeepsItsShape(t *testing.T) {
	g := newGroup(t)
	a, b := g.add(), g.add()
	files := folder{"empty": nil, "bin/run": noise(10), "a/b/c/big": noise(mib), "spaces and é\n": noise(5000)}
	files.write(t, a.path("tree"))
	must(t, os.Mkdir(a.path("tree", "hollow"), 0o777))
	must(t, os.Chmod(a.path("tree", "bin/run"), 0o755))
	must(t, os.Symlink("../bin/run", a.path("tree", "a/link")))
	dated := []string{".", "a/b", "bin/run", "empty", "hollow"}
	for i, name := range dated {
		when := time.Unix(int64(i)*400_000_000, 0)
		must(t, os.Chtimes(a.path("tree", name), when, when))
	}
	a.ctl("share", "tree").succeeds()
	b.get("tree").succeeds()

	b.received("tree", files)
	for _, name := range dated {
		want, _ := os.Stat(a.path("tree", name))
		got, err := os.Stat(b.path("got", "tree", name))
		must(t, err)
		if got.Mode() != want.Mode() || !got.ModTime().Equal(want.ModTime()) {
			t.Errorf("%s: got %v %v, want %v %v", name, got.Mode(), got.ModTime(), want.Mode(), want.ModTime())
		}
	}
	if target, err := os.Readlink(b.path("got", "tree", "a/link")); target != "../bin/run" {
		t.Errorf("the link leads to %q: %v", target, err)
	}
	b.awaitOffers(1) // and not the times beside it
	b.ctl("rm", "tree").succeeds()
	if s := b.status(); s.Store.Bytes != 0 || len(s.Shares) != 0 {
		t.Errorf("rm left %d bytes and %v", s.Store.Bytes, s.Shares)
	}
}

func TestMendingFetchesLittleMoreThanWhatIsMissing(t *testing.T) {
	g := newGroup(t, onAir...)
	a, b := g.add(), g.add()
	whole, worn := folder{}, folder{}
	for i := range 6000 {
		name := fmt.Sprintf("d%02d/f%04d", i/100, i)
		if whole[name] = noise(10 * mib / 6000); i%10 != 3 {
			worn[name] = whole[name]
		}
	}
	a.share("site", whole)
	worn.write(t, b.path("got", "site"))
	b.get("site").succeeds()
	b.received("site", whole)
	if sent := sentBytes(a, b); sent > 3.5*mib {
		t.Errorf("mending 1 MiB took %d bytes", sent)
	}
}

func TestEqualFilesAreStoredAndSentOnce(t *testing.T) {
	g := newGroup(t, onAir...)
	a, b := g.add(), g.add()
	common := noise(12 * store.ChunkSize)
	first := folder{"x": common, "again": common}
	second := maps.Clone(first)
	second["new"] = noise(1000)
	a.share("first", first)
	a.share("second", second)
	b.get("first").succeeds()
	b.get("second").succeeds()
	b.received("second", second)
	once := int64(len(common))
	if sent, kept := int64(sentBytes(a)), b.status().Store.Bytes; sent > once*3/2 || kept > once*11/10 {
		t.Errorf("four copies of %d bytes took %d on the air and %d on the disk", once, sent, kept)
	}
	a.stop()
	b.ctl("rm", "first").succeeds()
	must(t, os.RemoveAll(b.path("got")))
	b.get("second").succeeds()
	b.received("second", second)
}

func TestWishWaitsForRoom(t *testing.T) {
	g := newGroup(t)
	a, b := g.add(), g.add("store_limit=3MiB")
	f := noise(2 * mib)
	id := a.share("wanted", f)
	old := noise(2 * mib)
	b.share("old", old)
	get := b.get("wanted")
	b.awaitReason(id, "store_limit")
	if s := b.status(); b.progress(id).Have != 0 || s.Store.Limit != 3*mib {
		t.Errorf("fetched what cannot be finished: %+v", s)
	}

	a.get("old").succeeds() // a full store still serves
	a.received("old", old)
	noise(2*mib).write(t, b.path("more"))
	b.ctl("share", "more").fails(1, "store_limit")

	b.ctl("rm", "old").succeeds()
	get.succeeds()
	b.received("wanted", f)
}

func TestRemovingAWishEndsItsGet(t *testing.T) {
	g := newGroup(t, slow)
	a, b := g.add(), g.add()
	f := noise(3 * mib)
	id := a.share("big", f)
	get := b.get("big")
	b.awaitBytes(id, 1)
	b.ctl("rm", id).succeeds()
	get.fails(1, "big", "get it again")
	left, err := os.ReadDir(b.path("got"))
	if s := b.status(); err != nil || len(left) > 0 || s.Store.Bytes != 0 {
		t.Errorf("left %v, and %d bytes in the store (%v)", left, s.Store.Bytes, err)
	}
	b.get("big").succeeds()
	b.received("big", f)
	a.ctl("rm", "big").succeeds()
	eventually(t, "the offer to be withdrawn", func() bool {
		catalog, _ := b.client.Offers(t.Context(), "")
		return !slices.Contains(catalog.Offers[0].Holders, a.name)
	})
}
