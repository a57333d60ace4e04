//go:build unix

package e2e

import (
	"encoding/json"
	"os"
	"testing"
)

// upgrade starts the current programs on what a node's stopped daemon has left.
func (n *node) upgrade() {
	n.programs = current
	n.start()
}

// forEachShutdown runs a subtest for each release and each way to end its daemon.
func forEachShutdown(t *testing.T, test func(t *testing.T, released programs, shutDown func(*node))) {
	forEachRelease(t, func(t *testing.T, released programs) {
		t.Parallel()
		t.Run("stopped", func(t *testing.T) { test(t, released, (*node).stop) })
		t.Run("killed", func(t *testing.T) { test(t, released, (*node).kill) })
	})
}

func TestReleasedStoreOpensWholeAndItsFetchGoesOn(t *testing.T) {
	forEachShutdown(t, func(t *testing.T, released programs, shutDown func(*node)) {
		const size = 6 * mib
		// At this rate the second half of the film takes six seconds, in which
		// the source is stopped.
		g := newGroup(t, keyFile(t, passphrase))
		source := g.addRunning(released, "rate=4Mbit")
		n := g.addRunning(released)
		own := folder{"big": randomFile(mib), "sub/small": randomFile(100), "empty": nil}
		ownID := n.share("own", own)
		film := randomFile(size)
		filmID := source.share("film", film)
		get := n.get("film")
		n.awaitBytes(filmID, size/2)
		source.stop()
		get.kill()
		before := n.progress(filmID)
		if before.Complete {
			t.Fatal("the fetch ended before it could be interrupted")
		}
		shutDown(n)

		// The node is alone, so all that it has comes from the released store.
		n.upgrade()
		after := n.progress(filmID)
		if after.Name != "film" || after.Size != size || after.Have < before.Have || after.Complete {
			t.Fatalf("the half-fetched share was %+v, and is now %+v", before, after)
		}
		var verification struct{ Damaged []json.RawMessage }
		n.report("verify", &verification)
		if len(verification.Damaged) > 0 {
			t.Errorf("verify finds damage: %s", verification.Damaged)
		}
		n.get("own").succeeds()
		n.received("own", own)
		if id := n.share("own", own); id != ownID {
			t.Errorf("the folder's ID was %s, and is now %s", ownID, id)
		}

		// The wish has been kept too, so the fetch goes on without being asked for.
		source.extra = []string{slowRate}
		source.start()
		eventually(t, "the fetch to finish", func() bool { return n.progress(filmID).Complete })
		if received := n.status().ReceivedBytes; received >= size {
			t.Errorf("the missing %d bytes took %d", size-after.Have, received)
		}
		n.get("film").succeeds()
		n.received("film", film)
	})
}

func TestReleasedInboxOpensWholeAndItsFetchGoesOn(t *testing.T) {
	forEachShutdown(t, func(t *testing.T, released programs, shutDown func(*node)) {
		const size = 4 * mib
		g := newGroup(t, keyFile(t, passphrase))
		laptop := g.addRunning(released, "rate=4Mbit")
		pi := g.addRunning(released, "inbox=inbox", "follow=*")
		notes := folder{"sub/a": randomFile(1000), "b": randomFile(10)}
		laptop.share("notes", notes)
		pi.awaitDelivery("notes", notes)
		oldImage := randomFile(1000)
		newImage := randomFile(size)
		laptop.share("image", oldImage)
		pi.awaitDelivery("image", oldImage)
		imageID := laptop.share("image", newImage)
		pi.awaitBytes(imageID, size/2)
		laptop.stop()
		before := pi.progress(imageID)
		if before.Complete {
			t.Fatal("the fetch ended before it could be interrupted")
		}
		delivered, err := os.Stat(pi.path("inbox", "notes", "b"))
		must(t, err)
		shutDown(pi)

		pi.upgrade()
		if after := pi.progress(imageID); after.Have < before.Have {
			t.Errorf("%d bytes are left of %d", after.Have, before.Have)
		}
		if !oldImage.isAt(pi.path("inbox", "image")) {
			t.Error("the old image has not stayed while the new one is incomplete")
		}

		// An inbox replaces only what its ledger says that it wrote. So each of
		// these deliveries shows that the released ledger has been understood.
		laptop.extra = []string{slowRate}
		laptop.start()
		pi.awaitDelivery("image", newImage)
		kept, err := os.Stat(pi.path("inbox", "notes", "b"))
		must(t, err)
		if !os.SameFile(delivered, kept) || !notes.isAt(pi.path("inbox", "notes")) {
			t.Error("a folder that was already delivered has been touched")
		}
		notes["sub/a"] = randomFile(1000)
		laptop.share("notes", notes)
		pi.awaitDelivery("notes", notes)
	})
}
