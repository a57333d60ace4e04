//go:build unix

package e2e

import (
	"fmt"
	"os"
	"testing"
	"time"

	"swapcast/store"
	"swapcast/wire"
)

func TestSwapWithDefaultSettings(t *testing.T) {
	swap(newGroup(t).addMany(4), 2, 4*mib)
}

func TestOneBroadcastServesEveryone(t *testing.T) {
	nodes := newGroup(t, sharedChannel...).addMany(5)
	meet(nodes...)
	var gets []*process
	for _, n := range nodes[1:] {
		get := n.get("lecture")
		get.says("waiting for")
		gets = append(gets, get)
	}
	f := randomFile(4 * mib)
	nodes[0].share("lecture", f)
	for i, n := range nodes[1:] {
		gets[i].succeeds()
		n.received("lecture", f)
	}
	if sent := sentBytes(nodes...); sent > 2*uint64(len(f)) {
		t.Errorf("sent %d bytes to give %d to four", sent, len(f))
	}
}

func TestBarterersCompleteAnEqualSwap(t *testing.T) {
	g := newGroup(t, append(sharedChannel, "barter=true", "coding=return")...)
	swap(g.addMany(4), 2, 2*mib)
}

func TestBartererGivesNoGifts(t *testing.T) {
	g := newGroup(t)
	barterer := g.add("barter=true")
	rider := g.add()
	id := barterer.share("goods", randomFile(mib))
	rider.awaitOffers(1)
	rider.get("goods", "--timeout", "2s").exits(exitFailure, "timed out", "barter")
	if have := rider.progress(id).Have; have != 0 || exists(rider.path("got", "goods")) {
		t.Errorf("got %d bytes for nothing", have)
	}
}

func TestSizesAtTheEdges(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add()
	files := map[string]file{}
	var names []string
	for _, edge := range []int{1, wire.SymbolSize, store.ChunkSize, 2 * store.ChunkSize} {
		for size := edge - 1; size <= edge+1; size++ {
			name := fmt.Sprint("size", size)
			files[name] = randomFile(size)
			names = append(names, name)
		}
	}
	files["zeros"] = make(file, 3*store.ChunkSize+5)
	names = append(names, "zeros")
	for name, f := range files {
		a.share(name, f)
	}
	b.get(names...).succeeds()
	for name, f := range files {
		b.received(name, f)
	}
}

func TestNameAndTimeComeFromTheChosenAnnouncement(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add()
	c := g.add()
	f := randomFile(1000)
	when := time.Date(2001, 2, 3, 4, 5, 6, 0, time.UTC)
	id := a.share("first", f)
	c.awaitOffers(1)
	f.write(t, b.path("second"))
	must(t, os.Chmod(b.path("second"), 0o755))
	must(t, os.Chtimes(b.path("second"), when, when))
	if out := b.ctl("share", "second").succeeds(); out[:len(id)] != id {
		t.Fatalf("equal content has the IDs %s and %s", id, out)
	}
	c.get("second").succeeds()
	info, err := os.Stat(c.path("got", "second"))
	must(t, err)
	if !info.ModTime().Equal(when) || info.Mode()&0o100 == 0 {
		t.Errorf("got mode %v and time %v", info.Mode(), info.ModTime())
	}
	if out := c.ctl("get", id[:8], "--output", "-").succeeds(); out != string(f) {
		t.Error("standard output differs from the file")
	}
}

func TestStatusHasTheFieldsThatScriptsRead(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add()
	id := a.share("a.iso", randomFile(1000))
	b.get(id).succeeds()
	var s struct {
		Name, Interface string
		Peers           []struct{ Name, Address string }
		Shares          []struct {
			ID, Name   string
			Size, Have int
			Complete   bool
		}
		Sent     int `json:"sent_bytes"`
		Received int `json:"received_bytes"`
	}
	b.report("status", &s)
	got := fmt.Sprint(s.Name, s.Peers, s.Shares)
	want := "h1[{h0 127.0.0.1}] [{" + id + " a.iso 1000 1000 true}]"
	if got != want || s.Interface == "" || s.Sent == 0 || s.Received < 1000 {
		t.Errorf("got %+v, want %s", s, want)
	}
}

func TestGroupsWithDifferentKeysShareAPort(t *testing.T) {
	g := newGroup(t)
	ours := keyFile(t, "one passphrase")
	theirs := keyFile(t, "another passphrase")
	stranger := g.add(theirs)
	a := g.add(ours)
	b := g.add(ours)
	f := randomFile(mib)
	id := a.share("secret", f)
	stranger.get(id)
	b.get("secret").succeeds()
	b.received("secret", f)
	stranger.awaitReason(id, "another key")
	if s := stranger.status(); len(s.Peers) > 0 || s.Shares[0].Name != "" || s.Store.Bytes > 0 {
		t.Errorf("the stranger learnt %+v", s)
	}
}
