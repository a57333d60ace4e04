package e2e

import (
	"os"
	"syscall"
	"testing"
)

// A disk is a small file system in memory.
type disk struct {
	t    *testing.T
	path string
}

func newDisk(t *testing.T, path, size string) disk {
	ownMounts(t)
	return mountDisk(t, path, size)
}

// mountDisk is newDisk for a test that has its own mounts already.
func mountDisk(t *testing.T, path, size string) disk {
	must(t, os.Mkdir(path, 0o700))
	must(t, syscall.Mount("tmpfs", path, "tmpfs", 0, "size="+size))
	t.Cleanup(func() { _ = syscall.Unmount(path, syscall.MNT_DETACH) })
	return disk{t, path}
}

// fill takes all of the free space.
func (d disk) fill() (repair func()) {
	ballast, err := os.Create(d.path + "/ballast")
	must(d.t, err)
	block := make([]byte, os.Getpagesize())
	for err == nil {
		_, err = ballast.Write(block)
	}
	must(d.t, ballast.Close())
	return func() { must(d.t, os.Remove(ballast.Name())) }
}

// protect makes the disk read-only.
func (d disk) protect() (repair func()) {
	eventually(d.t, "a moment with no file open for writing", func() bool {
		return syscall.Mount("", d.path, "", syscall.MS_REMOUNT|syscall.MS_RDONLY, "") == nil
	})
	return func() { must(d.t, syscall.Mount("", d.path, "", syscall.MS_REMOUNT, "")) }
}

// onFailingDisks runs a test for each way in which a disk refuses writes. The
// word is one that the messages must have.
func onFailingDisks(t *testing.T, test func(t *testing.T, word string, fail func(disk) (repair func()))) {
	skipIfShort(t)
	t.Parallel()
	for word, fail := range map[string]func(disk) func(){"space": disk.fill, "read-only": disk.protect} {
		t.Run(word, func(t *testing.T) { test(t, word, fail) })
	}
}

func TestWishOutlastsAFailingStore(t *testing.T) {
	onFailingDisks(t, func(t *testing.T, word string, fail func(disk) func()) {
		g := newGroup(t, slowRate, keyFile(t, passphrase))
		a := g.add()
		b := g.prepare("inbox=inbox", "follow=fw")
		store := newDisk(t, b.path("state"), "8m")
		b.start()
		own := randomFile(mib)
		fw := randomFile(1000)
		f := randomFile(5 * mib)
		b.share("own", own)
		a.share("fw", fw)
		b.awaitDelivery("fw", fw)
		id := a.share("big", f)
		get := b.get("big")
		b.awaitBytes(id, 1)

		resume := suspend(a.daemon)
		repair := fail(store)
		resume()
		b.awaitReason(id, word)
		randomFile(mib).write(t, b.path("more"))
		b.ctl("share", "more").exits(exitFailure, word)
		// It even starts on such a disk, and serves both peers and its user.
		b.kill()
		b.start()
		a.get("own").succeeds()
		a.received("own", own)
		b.get("own", "fw").succeeds()
		b.received("fw", fw)
		b.ctl("verify").succeeds()
		get.says(word)

		repair()
		get.succeeds()
		b.received("big", f)
	})
}

func TestGetNamesAFailingDestinationFirst(t *testing.T) {
	onFailingDisks(t, func(t *testing.T, word string, fail func(disk) func()) {
		g := newGroup(t)
		a := g.add()
		b := g.add()
		f := randomFile(mib)
		a.share("photo", f)
		repair := fail(newDisk(t, b.path("got"), "2m"))
		b.get("photo").exits(exitFailure, word, "got")
		if shares := b.status().Shares; len(shares) > 0 {
			t.Errorf("fetched what could not be written: %+v", shares)
		}
		repair()
		b.get("photo").succeeds()
		b.received("photo", f)
	})
}

func TestSharesOfOneGetMustFitTogether(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add()
	first := randomFile(2 * mib)
	a.share("first", first)
	id := a.share("second", randomFile(2*mib))
	b.awaitOffers(2)
	newDisk(t, b.path("got"), "3m")
	b.get("first", "second").exits(exitFailure, "second", "needed")
	b.received("first", first)
	if b.progress(id).Size != 0 {
		t.Error("fetched what could not be written")
	}
}

func TestDestinationThatFillsUpKeepsNoHalfFile(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t, slowRate)
	a := g.add()
	b := g.add()
	f := randomFile(4 * mib)
	id := a.share("big", f)
	got := newDisk(t, b.path("got"), "5m")
	get := b.get("big")
	b.awaitBytes(id, 1)
	resume := suspend(a.daemon)
	repair := got.fill()
	resume()
	get.exits(exitFailure, "the disk is full")
	repair()
	if left, err := os.ReadDir(got.path); err != nil || len(left) > 0 {
		t.Errorf("left %v (%v)", left, err)
	}
	eventually(t, "the daemon to finish", func() bool { return b.progress(id).Complete })
	a.stop()
	b.get("big").succeeds()
	b.received("big", f)
}

func TestInboxOutlastsAFailingDisk(t *testing.T) {
	onFailingDisks(t, func(t *testing.T, word string, fail func(disk) func()) {
		g := newGroup(t, keyFile(t, passphrase))
		laptop := g.add()
		pi := g.prepare("inbox=inbox", "follow=*")
		inbox := newDisk(t, pi.path("inbox"), "3m")
		pi.start()
		old := randomFile(mib)
		next := randomFile(mib)
		laptop.share("fw", old)
		pi.awaitDelivery("fw", old)
		pi.daemon.says("delivered")
		repair := fail(inbox)
		laptop.share("fw", next)
		pi.daemon.says(word)
		if !old.isAt(pi.path("inbox", "fw")) {
			t.Error("the old version is not whole")
		}
		repair()
		pi.awaitDelivery("fw", next)
	})
}
