package e2e

import (
	"crypto/rand"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"swapcast/internal/tree"
)

// sparseImage returns 64 MiB of zeros with 1 MiB of data, in so many equal parts.
func sparseImage(parts int) file {
	image := make(file, 64*mib)
	for part := range slices.Chunk(image, len(image)/parts) {
		rand.Read(part[:mib/parts])
	}
	return image
}

func statOf(t *testing.T, path string) *syscall.Stat_t {
	t.Helper()
	var st syscall.Stat_t
	must(t, syscall.Lstat(path, &st))
	return &st
}

func wantRoomTaken(t *testing.T, path string, most int64) {
	t.Helper()
	const unitOfBlocks = 512
	taken := statOf(t, path).Blocks * unitOfBlocks
	t.Logf("%s takes %d bytes", filepath.Base(path), taken)
	if taken > most {
		t.Errorf("that is more than %d", most)
	}
}

func TestASparseImageArrivesOnASmallDisk(t *testing.T) {
	g := newGroup(t, keyFile(t, passphrase))
	a := g.add()
	b := g.prepare("inbox=small/inbox", "follow=fw")
	newDisk(t, b.path("small"), "16m")
	// The store lies on the same disk.
	must(t, os.Mkdir(b.path("small", "state"), 0o700))
	must(t, os.Symlink("small/state", b.path("state")))
	b.start()
	image := sparseImage(4)
	a.share("image", image)
	b.ctl("get", "image", "--output", "small").succeeds()
	if !image.isAt(b.path("small", "image")) {
		t.Error("the image differs")
	}
	wantRoomTaken(t, b.path("small", "image"), mib*11/10)

	firmware := sparseImage(1)
	a.share("fw", firmware)
	b.daemon.says("delivered")
	if !firmware.isAt(b.path("small", "inbox", "fw")) {
		t.Error("the delivered image differs")
	}
	wantRoomTaken(t, b.path("small", "inbox", "fw"), mib*11/10)
}

// With 256 parts most pieces have some data, and with 512 all do.
func TestAnImageWithScatteredDataIsNotRefused(t *testing.T) {
	n := newGroup(t).add()
	newDisk(t, n.path("got"), "16m")
	for _, parts := range []int{256, 512} {
		name := fmt.Sprint("image", parts)
		image := sparseImage(parts)
		n.share(name, image)
		n.get(name).succeeds()
		n.received(name, image)
		wantRoomTaken(t, n.path("got", name), int64(parts*os.Getpagesize())*11/10)
	}
}

func TestWhatCannotFitIsRefusedAtItsStart(t *testing.T) {
	g := newGroup(t, slowRate)
	a := g.add()
	b := g.add()
	newDisk(t, b.path("got"), "4m")
	image := append(randomFile(12*mib), make(file, mib)...)
	a.share("image", image)
	b.get("image").exits(exitFailure, "needed", "4.0 MiB free")
	left, err := os.ReadDir(b.path("got"))
	if shares := b.status().Shares; err != nil || len(left) > 0 || len(shares) > 0 {
		t.Errorf("left %v and %v (%v)", left, shares, err)
	}

	// A share that the daemon had before stays.
	id := b.share("own", randomFile(5*mib))
	b.get("own").exits(exitFailure, "needed")
	if !b.progress(id).Complete {
		t.Error("the share is gone")
	}
}

// versionsOfAFolder returns 6 MiB, the same with a new file of 100 bytes, and
// that with 100 bytes added to another file.
func versionsOfAFolder() (first, added, edited folder) {
	first = folder{}
	for i := range 6 {
		first[fmt.Sprint("d/f", i)] = randomFile(mib)
	}
	added = maps.Clone(first)
	added["d/new"] = randomFile(100)
	edited = maps.Clone(added)
	edited["d/f3"] = slices.Concat(first["d/f3"], randomFile(100))
	return first, added, edited
}

func TestGetNeedsRoomOnlyForWhatDiffers(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add()
	newDisk(t, b.path("got"), "10m")
	first, added, edited := versionsOfAFolder()
	b.get(a.share("site", first)).succeeds()
	before := statOf(t, b.path("got", "site", "d", "f0"))

	b.get(a.share("site", added)).succeeds()
	b.received("site", added)
	id := a.share("site", edited)
	b.get(id).exits(exitFailure, "--force")
	b.received("site", added)
	b.get(id, "--force").succeeds()
	b.received("site", edited)
	if statOf(t, b.path("got", "site", "d", "f0")).Ino != before.Ino {
		t.Error("an unchanged file was replaced")
	}
}

func TestInboxNeedsRoomOnlyForWhatDiffers(t *testing.T) {
	g := newGroup(t, keyFile(t, passphrase))
	laptop := g.add()
	pi := g.prepare("inbox=inbox", "follow=*")
	newDisk(t, pi.path("inbox"), "10m")
	pi.start()
	first, added, edited := versionsOfAFolder()
	var inodes []uint64
	for _, version := range []folder{first, added, edited} {
		laptop.share("site", version)
		pi.awaitDelivery("site", version)
		delivered := statOf(t, pi.path("inbox", "site", "d", "f0"))
		inodes = append(inodes, delivered.Ino)
		if delivered.Mtim != statOf(t, laptop.path("have", "site", "d", "f0")).Mtim {
			t.Error("an unchanged file does not have the new version's time")
		}
	}
	if len(slices.Compact(inodes)) != 1 {
		t.Error("an unchanged file was replaced")
	}
}

func TestARepeatedGetTouchesNothing(t *testing.T) {
	n := newGroup(t).add()
	site := folder{}
	for i := range 300 {
		site[fmt.Sprintf("d%d/f%d", i/100, i)] = randomFile(i)
	}
	n.share("site", site)
	got := newDisk(t, n.path("got"), "4m")
	n.get("site").succeeds()
	// Any write to a file, or to what describes it, changes this time.
	changeTimes := func() map[string]syscall.Timespec {
		times := map[string]syscall.Timespec{}
		must(t, filepath.WalkDir(n.path("got", "site"), func(path string, _ fs.DirEntry, err error) error {
			times[path] = statOf(t, path).Ctim
			return err
		}))
		return times
	}
	before := changeTimes()
	got.fill()
	n.get("site").succeeds()
	n.get("site", "--force").succeeds()
	if !maps.Equal(changeTimes(), before) {
		t.Error("something was written")
	}
}

func TestAChangedFileSharesItsOtherBlocks(t *testing.T) {
	skipIfShort(t)
	n := newGroup(t).add()
	ownMounts(t)
	device := filepath.Join(t.TempDir(), "xfs")
	need(t, "an XFS file system", runTool("mkfs.xfs", "-q", "-m", "reflink=1", "-d", "file,size=300m,name="+device))
	must(t, os.Mkdir(n.path("got"), 0o700))
	need(t, "a loop device", runTool("mount", "-o", "loop", device, n.path("got")))
	t.Cleanup(func() { _ = syscall.Unmount(n.path("got"), syscall.MNT_DETACH) })

	old := randomFile(16 * mib)
	n.get(n.share("image", old)).succeeds()
	// The link keeps the old version's blocks in use, so any copy of them shows.
	must(t, os.Link(n.path("got", "image"), n.path("got", "old")))
	edited := slices.Clone(old)
	rand.Read(edited[5*mib:][:100])
	clear(edited[9*mib:][:mib])
	for _, next := range []file{edited, append(edited, randomFile(100)...), edited[:12*mib+1]} {
		before, _ := tree.FreeSpace(n.path("got"))
		n.get(n.share("image", next), "--force").succeeds()
		after, _ := tree.FreeSpace(n.path("got"))
		n.received("image", next)
		taken := int64(before) - int64(after)
		t.Logf("the update took %d bytes", taken)
		if taken > mib {
			t.Error("the blocks were copied")
		}
		wantRoomTaken(t, n.path("got", "image"), int64(len(next))-mib/2)
	}
	n.received("old", old)
}

func TestGetWritesHolesWithAReleasedDaemon(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released programs) {
		n := newGroup(t).prepare()
		n.programs.peerd = released.peerd
		n.start()
		newDisk(t, n.path("got"), "16m")
		image := sparseImage(1)
		n.get(n.share("image", image)).succeeds()
		n.received("image", image)
		n.get(n.share("big", randomFile(17*mib))).exits(exitFailure, "the disk is full")
	})
}
