//go:build unix

package e2e

import (
	"os"
	"testing"
)

func TestInboxKeepsTheNewestVersion(t *testing.T) {
	g := newGroup(t, keyFile(t, passphrase))
	laptop := g.add()
	pi := g.add("inbox=inbox", "follow=fw-*")
	laptop.share("holiday", randomFile(1000))
	v1 := folder{"image": randomFile(mib), "dropped": randomFile(10)}
	laptop.share("fw-main", v1)
	pi.awaitDelivery("fw-main", v1)

	pi.kill()
	v2 := folder{"image": randomFile(mib)}
	id := laptop.share("fw-main", v2)
	pi.start()
	pi.awaitDelivery("fw-main", v2)
	eventually(t, "the old version to be freed", func() bool {
		s := pi.status()
		return len(s.Shares) == 1 && s.Store.Bytes < mib*3/2
	})

	// Now only the old version is on offer, and it must not come back.
	laptop.ctl("rm", id).succeeds()
	pi.stop()
	pi.start()
	marker := randomFile(10)
	laptop.share("fw-marker", marker)
	pi.awaitDelivery("fw-marker", marker)
	if !v2.isAt(pi.path("inbox", "fw-main")) || exists(pi.path("inbox", "holiday")) || len(pi.status().Shares) != 2 {
		t.Errorf("the inbox took what it should not: %+v", pi.status().Shares)
	}
}

func TestFleetCatchesUpWithoutTheLaptop(t *testing.T) {
	key := keyFile(t, passphrase)
	g := newGroup(t)
	follower := []string{key, "inbox=inbox", "follow=*"}
	laptop := g.add(key)
	first := g.add(follower...)
	second := g.prepare(follower...)
	stranger := g.add()
	stranger.share("junk", randomFile(1000))
	maps := folder{"north": randomFile(mib)}
	songs := randomFile(mib)
	laptop.share("maps", maps)
	first.awaitDelivery("maps", maps)
	first.stop()
	laptop.ctl("rm", "maps").succeeds()
	laptop.share("songs", songs)
	second.start()
	second.awaitDelivery("songs", songs)
	laptop.stop()

	first.start()
	first.awaitDelivery("songs", songs)
	second.awaitDelivery("maps", maps)
	if shares := second.status().Shares; len(shares) != 2 {
		t.Errorf("the inbox took %+v", shares)
	}
}

func TestFleetStepsBackDespiteAStraggler(t *testing.T) {
	g := newGroup(t, keyFile(t, passphrase))
	straggler := g.add()
	laptop := g.add()
	pi := g.add("inbox=inbox", "follow=*")
	good := randomFile(1000)
	bad := randomFile(1000)
	straggler.share("fw", good)
	pi.awaitDelivery("fw", good)
	laptop.share("fw", bad)
	pi.awaitDelivery("fw", bad)
	laptop.share("fw", good)
	pi.awaitDelivery("fw", good)
}

func TestInboxNeedsRoomForOneVersionAndFetchesTheDifference(t *testing.T) {
	g := newGroup(t, append(sharedChannel, keyFile(t, passphrase))...)
	laptop := g.add()
	pi := g.add("inbox=inbox", "follow=*", "store_limit=4.5MiB")
	version := folder{"base": randomFile(3 * mib)}
	var sent uint64
	for range 2 {
		version["app"] = randomFile(mib)
		sent = sentBytes(laptop)
		laptop.share("fw", version)
		pi.awaitDelivery("fw", version)
	}
	if update := sentBytes(laptop) - sent; update > 3*mib {
		t.Errorf("changing 1 MiB took %d bytes", update)
	}
}

func TestInboxLeavesOthersFilesAlone(t *testing.T) {
	g := newGroup(t, keyFile(t, passphrase))
	laptop := g.add()
	pi := g.add("inbox=inbox", "follow=*")
	mine := file("mine")
	theirs := file("theirs")
	mine.write(t, pi.path("inbox", "notes"))
	laptop.share("notes", theirs)
	pi.daemon.says("someone else's")
	if !mine.isAt(pi.path("inbox", "notes")) {
		t.Error("replaced a file that it did not write")
	}
	must(t, os.Remove(pi.path("inbox", "notes")))
	pi.awaitDelivery("notes", theirs)

	edited := file("THEIRS")
	edited.write(t, pi.path("inbox", "notes"))
	laptop.share("notes", file("newer"))
	pi.daemon.says("has been changed")
	if !edited.isAt(pi.path("inbox", "notes")) {
		t.Error("replaced a file that someone had edited")
	}
}
