//go:build unix

package e2e

import (
	"os"
	"slices"
	"strings"
	"testing"
)

func TestWishWaitsForRoom(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add("store_limit=3MiB")
	f := randomFile(2 * mib)
	id := a.share("wanted", f)
	old := randomFile(2 * mib)
	b.share("old", old)
	get := b.get("wanted")
	b.awaitReason(id, "store_limit")
	if s := b.status(); b.progress(id).Have != 0 || s.Store.Limit != 3*mib {
		t.Errorf("fetched what cannot be finished: %+v", s)
	}

	// A full store still serves.
	a.get("old").succeeds()
	a.received("old", old)
	randomFile(2*mib).write(t, b.path("more"))
	b.ctl("share", "more").exits(exitFailure, "store_limit")

	b.ctl("rm", "old").succeeds()
	get.succeeds()
	b.received("wanted", f)
}

func TestRemovingAWishEndsItsGet(t *testing.T) {
	g := newGroup(t, slowRate)
	a := g.add()
	b := g.add()
	f := randomFile(3 * mib)
	id := a.share("big", f)
	get := b.get("big")
	b.awaitBytes(id, 1)
	b.ctl("rm", id).succeeds()
	get.exits(exitFailure, "big", "get it again")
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

func TestRmFreesWhatNoOtherShareUses(t *testing.T) {
	n := newGroup(t).add()
	common := randomFile(mib)
	n.share("first", folder{"common": common, "own": randomFile(2 * mib)})
	n.share("second", folder{"common": common})
	for _, step := range []struct{ size, remove string }{{"3.0 MiB in 2", "first"}, {"1.0 MiB in 1", "second"}} {
		if out := n.ctl("status").succeeds(); !strings.Contains(out, step.size) {
			t.Errorf("want %q in:\n%s", step.size, out)
		}
		n.ctl("rm", step.remove).succeeds()
	}
	// The mark of the format stays, and so do the dates of names.
	const bookkeeping = 100 + 8<<10
	if left := diskUse(t, n.path("state")); left > bookkeeping {
		t.Errorf("%d bytes are left on the disk", left)
	}
}
