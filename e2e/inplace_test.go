//go:build unix

package e2e

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// tinyStore has room for the manifests of these tests, and for no chunk of their content. So a
// transfer succeeds only if the store is never its way.
const tinyStore = "store_limit=100KiB"

// shareInPlace is share with --in-place.
func (n *node) shareInPlace(name string, c content) string {
	n.t.Helper()
	must(n.t, os.RemoveAll(n.path("have", name)))
	c.write(n.t, n.path("have", name))
	p := n.ctl("share", "--in-place", filepath.Join("have", name))
	id := strings.Fields(p.succeeds())[0]
	wantNoCopyNote(p)
	return id
}

func wantNoCopyNote(p *process) {
	p.t.Helper()
	if strings.Contains(p.stderr.String(), "copy") {
		p.t.Errorf("%v speaks of a copy", p.cmd.Args)
	}
}

// wantNoCopy fails the test unless the store takes under 2% of a size, and the given
// folder has nothing but these names.
func (n *node) wantNoCopy(size int64, dir string, names ...string) {
	n.t.Helper()
	if used := diskUse(n.t, n.path("state")); used > size/50 {
		n.t.Errorf("the store of %s takes %d bytes for %d", n.name, used, size)
	}
	entries, err := os.ReadDir(n.path(dir))
	must(n.t, err)
	var found []string
	for _, e := range entries {
		found = append(found, e.Name())
	}
	if !slices.Equal(found, names) {
		n.t.Errorf("%s of %s has %q, want %q", dir, n.name, found, names)
	}
}

func TestFilesInPlaceAreServedOnWithNoCopy(t *testing.T) {
	g := newGroup(t, tinyStore)
	source, relay, late := g.add(), g.add(), g.add("in_place=true")
	twin := randomFile(mib)
	course := folder{"film": randomFile(4 * mib), "a/twin": twin, "b/twin": twin, "note": randomFile(10), "empty": nil}
	id := source.shareInPlace("course", course)
	get := relay.get("--in-place", "course")
	get.succeeds()
	wantNoCopyNote(get)
	relay.received("course", course)

	source.ctl("rm", id).succeeds()
	if !course.isAt(source.path("have", "course")) {
		t.Error("rm has touched the user's files")
	}
	relay.kill()
	relay.start()
	late.get("course").succeeds()
	late.received("course", course)
	for _, n := range []*node{relay, late} {
		n.wantNoCopy(6*mib, "got", "course")
		if place := string(n.progress(id).Place); !strings.HasSuffix(place, "/got/course") {
			t.Errorf("%s serves from %q", n.name, place)
		}
		n.ctl("rm", id).succeeds()
		n.received("course", course)
	}
}

func TestAFileReceivedInPlaceIsLikeAnyOther(t *testing.T) {
	g := newGroup(t)
	source, copying, inPlace := g.add(), g.add(), g.add("in_place=true")
	image := slices.Concat(randomFile(1000), make(file, 16*mib), randomFile(1000))
	folder{"image": image, "run": randomFile(10)}.write(t, source.path("app"))
	must(t, os.Chmod(source.path("app", "run"), 0o755))
	must(t, os.Symlink("run", source.path("app", "link")))
	source.ctl("share", "app").succeeds()
	copying.get("app").succeeds()
	inPlace.get("app").succeeds()
	for _, name := range []string{".", "image", "run", "link"} {
		want, err := os.Stat(copying.path("got", "app", name))
		must(t, err)
		got, err := os.Stat(inPlace.path("got", "app", name))
		must(t, err)
		if got.Mode() != want.Mode() || !got.ModTime().Equal(want.ModTime()) || got.Size() != want.Size() {
			t.Errorf("%s is %v of %v, want %v of %v", name, got.Mode(), got.ModTime(), want.Mode(), want.ModTime())
		}
		blocks, wantBlocks := got.Sys().(*syscall.Stat_t).Blocks, want.Sys().(*syscall.Stat_t).Blocks
		if blocks > 2*wantBlocks {
			t.Errorf("%s takes %d blocks, want %d", name, blocks, wantBlocks)
		}
	}
}

func TestAChangedFileIsNotServedAndOthersCarryOn(t *testing.T) {
	for name, spoil := range map[string]func(t *testing.T, path string){
		"changed": func(t *testing.T, path string) { randomFile(2*mib).write(t, path) },
		"gone":    func(t *testing.T, path string) { must(t, os.Remove(path)) },
	} {
		t.Run(name, func(t *testing.T) {
			g := newGroup(t)
			source, holder, late := g.add(), g.add(), g.add()
			film := randomFile(2 * mib)
			id := source.shareInPlace("film", film)
			holder.get("film").succeeds()
			spoil(t, source.path("have", "film"))
			late.get("film").succeeds()
			late.received("film", film)

			source.awaitReason(id, "have/film")
			source.daemon.says("no longer served")
			if status := source.ctl("status").succeeds(); !strings.Contains(status, "cannot serve") {
				t.Errorf("status says:\n%s", status)
			}
			if report := source.ctl("doctor", "--json").allOutput(); !strings.Contains(report, "file-changed") {
				t.Errorf("doctor says:\n%s", report)
			}
			if used := source.status().Store.Bytes; used > mib/50 {
				t.Errorf("the source has fetched %d bytes back", used)
			}

			film.write(t, source.path("have", "film"))
			eventually(t, "the file to be served again", func() bool { return source.progress(id).Complete })
		})
	}
}

func TestAGetMendsAFileThatIsServedInPlace(t *testing.T) {
	g := newGroup(t)
	source, n := g.add(), g.add("in_place=true", tinyStore)
	notes := folder{"a": randomFile(mib), "b": randomFile(mib)}
	id := source.share("notes", notes)
	n.get("notes").succeeds()
	must(t, os.Remove(n.path("got", "notes", "b")))
	n.awaitReason(id, "notes/b")
	n.get("notes").succeeds()
	n.received("notes", notes)
	n.wantNoCopy(2*mib, "got", "notes")
	if s := n.progress(id); !s.Complete || s.PlaceError != "" {
		t.Errorf("the share is %+v", s)
	}
}

func TestAGetInPlaceGoesOnAfterAnInterruption(t *testing.T) {
	const size = 6 * mib
	g := newGroup(t, slowRate)
	source, n := g.add(), g.add(tinyStore)
	film := randomFile(size)
	id := source.share("film", film)
	get := n.get("--in-place", "film")
	n.awaitBytes(id, size/2)
	get.kill()
	n.kill()
	if exists(n.path("got", "film")) {
		t.Fatal("a partial file has the final name")
	}
	n.start()
	eventually(t, "the fetch to go on by itself", func() bool { return n.progress(id).Complete })
	if received := n.status().ReceivedBytes; received > size*3/4 {
		t.Errorf("the second half took %d bytes", received)
	}
	n.get("--in-place", "film").succeeds()
	n.received("film", film)
	n.wantNoCopy(size, "got", "film")
}

func TestAPlainGetFinishesWhatOneInPlaceHasBegun(t *testing.T) {
	const size = 2 * mib
	g := newGroup(t, slowRate)
	source, n := g.add(), g.add()
	film := randomFile(size)
	id := source.share("film", film)
	get := n.get("--in-place", "film")
	n.awaitBytes(id, size/4)
	get.kill()
	n.get("film").succeeds()
	n.received("film", film)
	n.wantNoCopy(size, "got", "film")
}

func TestAChangeThatKeepsAFilesSizeAndTimeIsFoundAndForgiven(t *testing.T) {
	n := newGroup(t).add()
	film := randomFile(mib)
	id := n.shareInPlace("film", film)
	path := n.path("have", "film")
	info, err := os.Stat(path)
	must(t, err)
	replace := func(f file) {
		must(t, os.WriteFile(path+".new", f, 0o644))
		must(t, os.Chtimes(path+".new", info.ModTime(), info.ModTime()))
		must(t, os.Rename(path+".new", path))
	}
	replace(slices.Concat(film[:mib/2], randomFile(mib/2)))
	for range 2 {
		if out := n.ctl("verify").succeeds(); !strings.Contains(out, "have/film") || strings.Contains(out, "damaged") {
			t.Errorf("verify says:\n%s", out)
		}
	}
	n.ctl("get", id, "--output", "-", "--timeout", "3s").exits(exitFailure, "have/film")
	replace(film)
	eventually(t, "the file to be served again", func() bool { return n.progress(id).Complete })
}

func TestRemovingAnUnfinishedGetInPlaceLeavesNothing(t *testing.T) {
	g := newGroup(t, slowRate)
	source, n := g.add(), g.add()
	id := source.share("film", randomFile(8*mib))
	get := n.get("--in-place", "film")
	n.awaitBytes(id, mib)
	n.ctl("rm", id).succeeds()
	get.exits(exitFailure, "get it again")
	n.wantNoCopy(8*mib, "got")
}

// twoVersions returns a folder, and the same with one file kept, one edited and one added.
func twoVersions() (v1, v2 folder) {
	v1 = folder{"kept": randomFile(3 * mib), "edited": randomFile(3 * mib)}
	edited := slices.Insert(bytes.Clone(v1["edited"]), mib, randomFile(100)...)
	return v1, folder{"kept": v1["kept"], "edited": edited, "added": randomFile(100)}
}

func TestANewVersionTakesTheOldOnesPlace(t *testing.T) {
	for name, update := range map[string]struct {
		setting, dir string
		get          func(n *node, id string, want folder)
	}{
		"get": {"in_place=true", "got", func(n *node, id string, _ folder) { n.get("--force", id).succeeds() }},
		"inbox": {"follow=app", "inbox", func(n *node, id string, want folder) {
			n.awaitDelivery("app", want)
			eventually(n.t, "the delivery to end", func() bool { return n.isOnlyShare(id, "inbox") })
		}},
	} {
		t.Run(name, func(t *testing.T) {
			g := newGroup(t, keyFile(t, passphrase), "in_place=true", tinyStore)
			source, n := g.add(), g.add("inbox=inbox", update.setting)
			v1, v2 := twoVersions()
			update.get(n, source.share("app", v1), v1)
			kept, err := os.Stat(n.path(update.dir, "app", "kept"))
			must(t, err)
			before := n.status().ReceivedBytes
			id := source.share("app", v2)
			update.get(n, id, v2)

			if received := n.status().ReceivedBytes - before; received > mib/4 {
				t.Errorf("the update took %d bytes", received)
			}
			if now, err := os.Stat(n.path(update.dir, "app", "kept")); err != nil || !os.SameFile(kept, now) {
				t.Error("a file that is the same was written again")
			}
			if !source.isOnlyShare(id, "have") || !n.isOnlyShare(id, update.dir) {
				t.Errorf("the shares are %+v and %+v", source.status().Shares, n.status().Shares)
			}
			n.wantNoCopy(6*mib, update.dir, "app")
			source.stop()
			late := g.add()
			late.get("app").succeeds()
			late.received("app", v2)
		})
	}
}

// isOnlyShare reports whether the node has just one share, whole, and no landing in dir.
func (n *node) isOnlyShare(id, dir string) bool {
	shares := n.status().Shares
	unfinished, _ := filepath.Glob(n.path(dir, ".swapcast-*"))
	return len(shares) == 1 && shares[0].ID.String() == id && shares[0].Complete && len(unfinished) == 0
}

func TestACopyThatReplacesFilesInPlaceStaysWhole(t *testing.T) {
	g := newGroup(t)
	source, n := g.add(), g.add()
	v1, v2 := twoVersions()
	oldID := source.share("app", v1)
	n.get("--in-place", oldID).succeeds()
	id := source.share("app", v2)
	n.get("--force", id).succeeds()
	source.stop()
	n.awaitReason(oldID, "app/edited")
	must(t, os.RemoveAll(n.path("got")))
	n.get(id).succeeds()
	n.received("app", v2)
}

func TestAnInboxGivesUpItsCopiesOnceItIsSetToServeInPlace(t *testing.T) {
	g := newGroup(t, keyFile(t, passphrase))
	source, pi := g.add(), g.add("inbox=inbox", "follow=*")
	image := randomFile(2 * mib)
	id := source.share("image", image)
	pi.daemon.says("delivered")
	pi.stop()
	pi.extra = append(pi.extra, "in_place=true")
	pi.start()
	eventually(t, "the copy to be freed", func() bool { return pi.status().Store.Bytes < mib/50 })
	if s := pi.progress(id); !s.Complete || s.Place == "" {
		t.Errorf("the share is %+v", s)
	}
}

func TestOneLineSaysThatACopyIsKeptAndWhoCanFetchIt(t *testing.T) {
	for who, keyed := range map[string]bool{"anyone on this network": false, "anyone with the group's key": true} {
		t.Run(fmt.Sprint("keyed=", keyed), func(t *testing.T) {
			g := newGroup(t)
			if keyed {
				g.settings = []string{keyFile(t, passphrase)}
			}
			source, n := g.add(), g.add()
			folder{"a": randomFile(10), "b": randomFile(10)}.write(t, source.dir)
			share := source.ctl("share", "a", "b")
			share.succeeds()
			n.awaitOffers(2)
			for _, p := range []*process{share, n.get("a", "b")} {
				p.exits(exitOK, "keeps a copy", who)
				if lines := strings.Count(p.stderr.String(), "\n"); lines != 1 {
					t.Errorf("%v prints %d lines", p.cmd.Args, lines)
				}
			}
		})
	}
}

func TestInPlaceIsRefusedWhereItMakesNoSense(t *testing.T) {
	n := newGroup(t).add()
	n.ctl("get", "--in-place", "--output", "-", "film").exits(exitUsage, "--in-place")
	n.ctl("share", "--in-place", "--stream", "--name", "talk", "-").exits(exitUsage, "--in-place")
	n.ctl("share", "--in-place", "missing").exits(exitFailure, "missing", "check the path")

	n.share("film", randomFile(mib))
	randomFile(10).write(t, n.path("got", "film"))
	n.get("--in-place", "film").exits(exitFailure, "--force")
}
