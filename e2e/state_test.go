//go:build unix

package e2e

import (
	"bytes"
	"os"
	"testing"
	"time"

	"swapcast/store"
)

func TestClonesAreTwoPeers(t *testing.T) {
	g := newGroup(t, keyFile(t, passphrase))
	laptop := g.add()
	original := g.add("inbox=inbox", "follow=fw")
	clone := g.prepare("inbox=inbox", "follow=fw")
	old := randomFile(1000)
	laptop.share("fw", old)
	original.awaitDelivery("fw", old)
	original.daemon.says("delivered")
	original.kill()
	for _, dir := range []string{"state", "inbox"} {
		must(t, os.CopyFS(clone.path(dir), os.DirFS(original.path(dir))))
	}
	clone.name = original.name
	original.start()
	clone.start()
	eventually(t, "the clones to hear each other", func() bool {
		peers := clone.status().Peers
		return len(peers) == 2 && peers[1].Name == original.name
	})

	left := randomFile(mib)
	right := randomFile(mib)
	next := randomFile(mib)
	original.share("left", left)
	clone.share("right", right)
	laptop.share("fw", next)
	for _, n := range []*node{original, clone, laptop} {
		n.get("left", "right").succeeds()
		n.received("left", left)
		n.received("right", right)
	}
	original.awaitDelivery("fw", next)
	clone.awaitDelivery("fw", next)
}

func TestNewerStoreIsRefusedUntouched(t *testing.T) {
	n := newGroup(t).prepare()
	newer := folder{"format": file("swapcast store 3\n"), "fresh/unknown": randomFile(10)}
	newer.write(t, n.path("state"))
	n.peerd().exits(exitFailure, "newer version", "upgrade")
	if !newer.isAt(n.path("state")) || exists(n.path("state", "shares")) {
		t.Error("the store was touched")
	}
}

// shareAt leaves a stopped node as if it had shared f while its clock said when.
func (n *node) shareAt(when time.Time, name string, f file) {
	s, err := store.Open(n.path("state"), store.Options{})
	must(n.t, err)
	im := s.Import()
	must(n.t, im.Add(store.Entry{Path: store.Top}, bytes.NewReader(f)))
	_, err = im.Commit(store.Label{Name: name, Shared: when.UnixNano()})
	must(n.t, err)
	must(n.t, s.Close())
}

func TestUpdateFollowsOneFromAClockThatWasAhead(t *testing.T) {
	g := newGroup(t, keyFile(t, passphrase))
	laptop := g.prepare()
	pi := g.add("inbox=inbox", "follow=*")
	old := randomFile(1000)
	next := randomFile(1000)
	laptop.shareAt(time.Now().AddDate(50, 0, 0), "fw", old)
	laptop.start()
	pi.awaitDelivery("fw", old)

	// Nothing that the laptop holds or hears shows the old date any more.
	pi.stop()
	laptop.ctl("rm", "fw").succeeds()
	laptop.stop()
	laptop.start()
	laptop.share("fw", next)
	pi.start()
	pi.awaitDelivery("fw", next)
}

func TestShareIsACopyOfItsSource(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add()
	f := randomFile(mib)
	a.share("photo", f)
	randomFile(mib).write(t, a.path("have", "photo"))
	b.get("photo").succeeds()
	b.received("photo", f)
}

func TestSharingACopySaysThatItRenames(t *testing.T) {
	a := newGroup(t).add()
	id := a.share("first", randomFile(100))
	again := a.ctl("share", "have/first", "--name", "second")
	again.succeeds()
	again.says(`"first" had the same content`)
	if name := a.progress(id).Name; name != "second" {
		t.Errorf("it is called %q", name)
	}
}
