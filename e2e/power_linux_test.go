package e2e

import (
	"os"
	"syscall"
	"testing"
	"time"
)

// A card is an ext4 file system in a file, which has only what the kernel has
// written out. So a copy of the file is what a power cut would leave.
type card struct {
	t           *testing.T
	image, path string
}

func newCard(t *testing.T, path string) card {
	ownMounts(t)
	c := card{t, t.TempDir() + "/image", path}
	must(t, os.MkdirAll(path, 0o700))
	// Blocks have the size of a page.
	need(t, "an ext4 file system", runTool("mkfs.ext4", "-q", "-b", "4096", c.image, "24m"))
	c.insert()
	t.Cleanup(func() { _ = syscall.Unmount(path, syscall.MNT_DETACH) })
	return c
}

// insert mounts the card so that it commits only when a program asks it to.
func (c card) insert() {
	need(c.t, "a loop device", runTool("mount", "-o", "loop,commit=600", c.image, c.path))
}

// cutPower kills a daemon, and takes the card back to what had reached it.
func (c card) cutPower(n *node) {
	n.kill()
	survived, err := os.ReadFile(c.image)
	must(c.t, err)
	must(c.t, syscall.Unmount(c.path, syscall.MNT_DETACH))
	must(c.t, os.Remove(c.image))
	must(c.t, os.WriteFile(c.image, survived, 0o600))
	c.insert()
}

func TestPowerCutUndoesOnlyTheLatestWork(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t, slowRate)
	a := g.add()
	b := g.prepare()
	state := newCard(t, b.path("state"))
	b.start()
	own := randomFile(mib)
	f := randomFile(10 * mib)
	id := a.share("big", f)
	b.share("own", own)
	state.cutPower(b)
	b.start()

	get := b.get("big")
	b.awaitBytes(id, 2*mib)
	// The store syncs a second after a write, which leaves no trace in its folder.
	// The worst moment for a cut is just before the sync after that one.
	const almostTwoSyncIntervals = 1800 * time.Millisecond
	time.Sleep(almostTwoSyncIntervals)
	before := b.progress(id).Have
	state.cutPower(b)
	resume := suspend(a.daemon)
	b.start()
	after := b.progress(id).Have
	resume()
	t.Logf("lost %d of %d bytes, at %s", before-after, before, slowRate)
	if after < mib {
		t.Errorf("only %d bytes are left", after)
	}
	get.succeeds()
	b.received("big", f)
	a.get("own").succeeds()
	a.received("own", own)
}

func TestWhatGetHasWrittenSurvivesAPowerCut(t *testing.T) {
	skipIfShort(t)
	n := newGroup(t).add()
	got := newCard(t, n.path("got"))
	versions := []folder{
		{"sub/a": randomFile(1000), "empty": nil},
		{"sub/a": randomFile(1000), "sub/b": randomFile(10), "empty": nil},
	}
	for i, c := range versions {
		id := n.share("notes", c)
		n.get(id, "--force").succeeds()
		got.cutPower(n)
		n.start()
		if !c.isAt(n.path("got", "notes")) {
			t.Fatalf("version %d is not there", i)
		}
	}
}
