//go:build unix

package e2e

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestFolderKeepsItsShape(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add()
	files := folder{
		"empty":          nil,
		"bin/run":        randomFile(10),
		"a/b/c/big":      randomFile(mib),
		"spaces and é\n": randomFile(5000),
	}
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
	// The folder's times travel beside it, but are not listed as an offer.
	b.awaitOffers(1)
	b.ctl("rm", "tree").succeeds()
	if s := b.status(); s.Store.Bytes != 0 || len(s.Shares) != 0 {
		t.Errorf("rm left %d bytes and %v", s.Store.Bytes, s.Shares)
	}
}

func TestOddNamesSurviveAndSpecialFilesAreSkipped(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add()
	files := folder{}
	names := []string{"-rf", `a\b`, "CON", "x:y*?", "\x1b[31m", " both ends. ", "...", "日本語", strings.Repeat("x", 255)}
	for _, name := range names {
		files[name+"/"+name] = file(name)
	}
	files.write(t, a.path("odd"))
	must(t, syscall.Mkfifo(a.path("odd", "pipe"), 0o666))
	file("secret").write(t, a.path("secret"))
	must(t, os.Symlink("../secret", a.path("odd", "climbs")))
	must(t, os.Symlink(a.path("secret"), a.path("odd", "absolute")))
	share := a.ctl("share", "odd")
	share.succeeds()
	b.get("odd").succeeds()
	b.received("odd", files)
	for _, name := range []string{"pipe", "climbs", "absolute"} {
		if !strings.Contains(share.stderr.String(), `skipped "odd/`+name) || exists(b.path("got", "odd", name)) {
			t.Errorf("%s was not skipped with a warning", name)
		}
	}
}

func TestGetWritesThroughNoLink(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add()
	files := folder{"sub/x": file("theirs")}
	outside := folder{"x": file("mine")}
	a.share("tree", files)
	outside.write(t, b.path("outside"))
	must(t, os.MkdirAll(b.path("got", "tree"), 0o777))
	must(t, os.Symlink("../../outside", b.path("got", "tree", "sub")))
	b.get("tree").exits(exitFailure, "--force")
	b.get("tree", "--force").succeeds()
	b.received("tree", files)
	if !outside.isAt(b.path("outside")) {
		t.Error("wrote outside the destination")
	}
}

func TestSmallFilesShareFrames(t *testing.T) {
	skipIfShort(t)
	const count = 2000
	g := newGroup(t, sharedChannel...)
	a := g.add()
	b := g.add()
	files := folder{}
	for i := range count {
		files[fmt.Sprintf("d%d/f%d", i%20, i)] = randomFile(50)
	}
	a.share("many", files)
	b.get("many").succeeds()
	b.received("many", files)
	if frames := a.status().Frames.Data; frames == 0 || frames > count/4 {
		t.Errorf("%d files took %d frames", count, frames)
	}
}
