package e2e

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"swapcast/internal/tree"
)

func TestACopyIsAReflinkWhereTheDiskHasThem(t *testing.T) {
	skipIfShort(t)
	n := newGroup(t).prepare("dir=disk/state")
	ownMounts(t)
	device := filepath.Join(t.TempDir(), "xfs")
	need(t, "an XFS file system", runTool("mkfs.xfs", "-q", "-m", "reflink=1", "-d", "file,size=300m,name="+device))
	must(t, os.Mkdir(n.path("disk"), 0o700))
	need(t, "a loop device", runTool("mount", "-o", "loop", device, n.path("disk")))
	t.Cleanup(func() { _ = syscall.Unmount(n.path("disk"), syscall.MNT_DETACH) })
	n.start()
	image := randomFile(32 * mib)
	image.write(t, n.path("disk", "image"))
	syscall.Sync()

	before, _ := tree.FreeSpace(n.path("disk"))
	n.ctl("share", "disk/image").succeeds()
	after, _ := tree.FreeSpace(n.path("disk"))
	if taken := int64(before) - int64(after); taken > 2*mib {
		t.Errorf("the copy took %d bytes", taken)
	}
	randomFile(32*mib).write(t, n.path("disk", "image"))
	n.get("image").succeeds()
	n.received("image", image)
}

func TestAGetInPlaceNeedsRoomOnlyOnce(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t, "in_place=true")
	source, n := g.add(), g.prepare("dir=got/state")
	newDisk(t, n.path("got"), "10m")
	n.start()
	v1 := folder{"large": randomFile(7 * mib), "small": randomFile(100)}
	v2 := folder{"large": v1["large"], "small": randomFile(200)}
	for _, version := range []folder{v1, v2} {
		n.get("--force", source.share("app", version)).succeeds()
		n.received("app", version)
	}
}

func TestRepeatsThatDoNotFitLeaveTheDiskFree(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t, "in_place=true")
	source, n := g.add(), g.prepare()
	newDisk(t, n.path("got"), "10m")
	n.start()
	twin := randomFile(4 * mib)
	n.get(source.share("app", folder{"a": twin, "b": twin, "c": twin})).exits(exitFailure, "space")
	if used := diskUse(t, n.path("got")); used > mib {
		t.Errorf("%d bytes are left behind", used)
	}
}

func TestAGetInPlaceNeedsNoMoreRoomAfterAConflict(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t, "in_place=true")
	source, n := g.add(), g.prepare()
	newDisk(t, n.path("got"), "10m")
	n.start()
	n.get(source.share("app", folder{"small": randomFile(100)})).succeeds()
	next := folder{"large": randomFile(7 * mib), "small": randomFile(200)}
	id := source.share("app", next)
	refused := n.get(id)
	refused.exits(exitFailure, "--force")
	refused.says("stays in a hidden folder")
	n.get("--force", id).succeeds()
	n.received("app", next)
	n.wantNoCopy(7*mib, "got", "app")
}

func TestAnUpdateInPlaceThatCannotFitWaitsAndLeavesTheDiskFree(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t, "in_place=true")
	source, n := g.add(), g.prepare("dir=got/state")
	newDisk(t, n.path("got"), "10m")
	n.start()
	film := randomFile(4 * mib)
	n.get(source.share("app", folder{"film": film})).succeeds()
	randomFile(3*mib).write(t, n.path("got", "ballast"))
	next := folder{"moved/film": film}
	id := source.share("app", next)
	get := n.get("--force", id)
	n.awaitReason(id, "it needs 4.0 MiB in")
	if used := diskUse(t, n.path("got")); used > 8*mib {
		t.Errorf("%d bytes are in use", used)
	}
	must(t, os.Remove(n.path("got", "ballast")))
	get.succeeds()
	if !film.isAt(n.path("got", "app", "moved", "film")) {
		t.Error("the moved file is wrong")
	}
}

func TestAnInboxInPlaceDoesNotFillItsDiskWithAnUpdateThatCannotFit(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t, "in_place=true", keyFile(t, passphrase))
	source, n := g.add(), g.prepare("dir=got/state", "inbox=got/inbox", "follow=app")
	newDisk(t, n.path("got"), "10m")
	n.start()
	film := randomFile(6 * mib)
	source.share("app", folder{"film": film})
	eventually(t, "the delivery", func() bool { return film.isAt(n.path("got", "inbox", "app", "film")) })
	n.awaitReason(source.share("app", folder{"moved/film": film}), "it needs 6.0 MiB in")
	if used := diskUse(t, n.path("got")); used > 7*mib {
		t.Errorf("%d bytes are in use", used)
	}
}
