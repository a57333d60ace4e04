//go:build unix

package e2e

import (
	"fmt"
	"os"
	"testing"
	"time"
)

func TestReleasedAndCurrentDaemonsTrade(t *testing.T) {
	forEachDirection(t, func(t *testing.T, sending, receiving programs) {
		t.Parallel()
		t.Run("with the default settings", func(t *testing.T) {
			// No setting forces unicast, but on loopback the daemons choose it.
			sendEveryKind(newGroup(t), sending, receiving)
		})
		t.Run("by broadcast in a keyed group", func(t *testing.T) {
			g := newGroup(t, append(sharedChannel, keyFile(t, passphrase))...)
			sendEveryKind(g, sending, receiving)
		})
	})
}

// sendEveryKind sends a file, a folder with its times, and a stream.
func sendEveryKind(g *group, sending, receiving programs) {
	t := g.t
	sender := g.addRunning(sending)
	receiver := g.addRunning(receiving)

	film := randomFile(2 * mib)
	filmID := sender.share("film", film)
	site := folder{"big": randomFile(mib), "empty": nil}
	for i := range 100 {
		site[fmt.Sprint("pages/", i)] = randomFile(500)
	}
	site.write(t, sender.path("site"))
	modified := time.Date(2001, 2, 3, 4, 5, 6, 0, time.UTC)
	must(t, os.Chtimes(sender.path("site", "big"), modified, modified))
	sender.ctl("share", "site").succeeds()

	receiver.get(filmID, "site").succeeds()
	receiver.received("film", film)
	receiver.received("site", site)
	info, err := os.Stat(receiver.path("got", "site", "big"))
	must(t, err)
	if !info.ModTime().Equal(modified) {
		t.Errorf("the file's time is %v, want %v", info.ModTime(), modified)
	}

	listener := receiver.listen("talk")
	publisher, input := sender.publish("talk")
	writeAndHear(input, "good ", listener)
	writeAndHear(input, "morning", listener)
	must(t, input.Close())
	publisher.succeeds()
	if heard := listener.succeeds(); heard != "good morning" {
		t.Errorf("the listener heard %q", heard)
	}
	wantNoneIgnored(sender, receiver)
}

// Barterers give no gifts, so every byte here moves in a round between versions.
func TestReleasedAndCurrentDaemonsBarter(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released programs) {
		g := newGroup(t, append(sharedChannel, "barter=true")...)
		nodes := []*node{g.addRunning(released), g.addRunning(current)}
		swap(nodes, 2, 2*mib)
		wantNoneIgnored(nodes...)
	})
}

func TestReleasedAndCurrentDaemonsCodeInOneGroup(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released programs) {
		const files = 3
		g := newGroup(t, sharedChannel...)
		// Each file is lacked by one node of each version.
		var nodes []*node
		for _, version := range []programs{released, current} {
			for range files {
				nodes = append(nodes, g.addRunning(version))
			}
		}
		if sent := swap(nodes, files, 4*mib); sent >= files {
			t.Errorf("sent %.2f files' worth, which is no better than without coding", sent)
		}
		wantNoneIgnored(nodes...)
	})
}
