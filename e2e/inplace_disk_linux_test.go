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
	n.get(id).exits(exitFailure, "--force")
	n.get("--force", id).succeeds()
	n.received("app", next)
	n.wantNoCopy(7*mib, "got", "app")
}
