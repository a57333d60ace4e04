//go:build unix

package e2e

import (
	"bytes"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"swapcast/internal/api"
	"swapcast/wire"
)

const passphrase = "tangerine walrus harpsichord"

// opened returns the frames that a key finds in a recording, end to end.
func opened(key wire.Key, recording [][]byte) (frames []byte) {
	opener := wire.NewOpener(key, 0)
	for _, d := range recording {
		_, frames, _ = opener.Open(frames, d)
	}
	return frames
}

func (n *node) offered() (names []string) {
	n.t.Helper()
	catalog, err := n.client.Offers(n.t.Context(), "")
	must(n.t, err)
	for _, o := range catalog.Offers {
		names = append(names, string(o.Name))
	}
	return names
}

func TestOnlyTheKeyReadsTheAir(t *testing.T) {
	g := newGroup(t, keyFile(t, passphrase), "delivery=broadcast")
	spy, a, b := g.outsider(), g.add("name=private-host"), g.add()
	id, err := api.ParseID(a.share("private-name", file(strings.Repeat("private content ", 2000))))
	must(t, err)
	b.get("private-name").succeeds()

	key := wire.NewKey(passphrase)
	for _, secret := range []string{"private-host", "private-name", "private content", string(id[:])} {
		eventually(t, "the key to find each secret", func() bool { return bytes.Contains(opened(key, spy.recording()), []byte(secret)) })
		if bytes.Contains(slices.Concat(spy.recording()...), []byte(secret)) {
			t.Errorf("%q was sent in the clear", secret)
		}
	}
	if frames := opened(wire.Key{}, spy.recording()); len(frames) > 0 {
		t.Errorf("the open group's key read %d bytes", len(frames))
	}
}

func TestNoncesRepeatNeitherAfterARestartNorOnAClone(t *testing.T) {
	g := newGroup(t, keyFile(t, passphrase), "name=twin")
	spy, n, clone := g.outsider(), g.add(), g.prepare()
	spy.awaitSenders(1)
	n.daemon.kill()
	must(t, os.CopyFS(clone.path("state"), os.DirFS(n.path("state"))))
	n.start()
	clone.start()
	spy.awaitSenders(3)
	meet(n, clone)
	seen := map[string]bool{}
	for _, d := range spy.recording() {
		nonce := string(d[1:13])
		if seen[nonce] {
			t.Errorf("the nonce %x was used twice", nonce)
		}
		seen[nonce] = true
	}
}

func TestForgeriesAndRecordingsAreNotBelieved(t *testing.T) {
	long(t)
	g, key := newGroup(t, keyFile(t, passphrase)), wire.NewKey(passphrase)
	spy, a, b := g.outsider(), g.add(), g.add()
	a.share("yesterday", noise(1000))
	b.get("yesterday").succeeds()
	eventually(t, "the announcement", func() bool { return bytes.Contains(opened(key, spy.recording()), []byte("yesterday")) })
	a.daemon.kill() // a goodbye would undo the rest of the recording
	b.daemon.kill()
	yesterday := spy.recording()

	n := g.add()
	spy.awaitSenders(3)
	page := func(tag byte, names ...string) *wire.Catalog {
		id := wire.ShareID{tag}
		c := &wire.Catalog{From: id.Tag(), To: id.Tag()}
		for _, name := range names {
			c.Listings = append(c.Listings, wire.Listing{ID: id, Name: name})
		}
		return c
	}
	member := spy.impostor(key, 1, "member")
	withdrawn := member.says(page(1, "withdrawn"))
	spy.deliver(n, slices.Concat(withdrawn, member.says(page(1)))...)

	spy.deliver(n, yesterday...)
	spy.deliver(n, spy.impostor(wire.Key{}, 2, "forger").says(page(2, "forged"))...)
	var crowd [][]byte
	for id := range wire.NodeID(1100) { // more senders than have a replay window
		old, err := wire.NewSealer(key, 100+id).Seal(nil, &wire.Hello{Leaving: true})
		must(t, err)
		crowd = append(crowd, old)
	}
	spy.deliver(n, append(crowd, withdrawn...)...)

	repeatedly(t, func() { spy.send(member.says(page(3, "today"))...) })
	eventually(t, "the last announcement", func() bool { return slices.Contains(n.offered(), "today") })
	if offers, peers := n.offered(), n.status().Peers; len(offers) != 1 || len(peers) != 1 {
		t.Errorf("believes in %q and %+v", offers, peers)
	}
}

func TestDamagedAndRepeatedDatagramsDoNoHarm(t *testing.T) {
	for name, key := range map[string]string{"open": "key_file=", "keyed": keyFile(t, passphrase)} {
		t.Run(name, func(t *testing.T) {
			g := newGroup(t, key, "delivery=broadcast", "rate=8Mbit")
			vandal, a, b := g.outsider(), g.add(), g.add()
			rng := rand.New(rand.NewPCG(1, 1))
			var done atomic.Int64
			repeatedly(t, func() {
				for _, d := range vandal.recording()[done.Load():] {
					altered := slices.Clone(d)
					altered[rng.IntN(len(d))] ^= 1 << rng.IntN(8)
					vandal.send(altered, d[:1+rng.IntN(len(d)-1)], append(slices.Clone(d), 0), d)
					done.Add(1)
				}
			})
			f := noise(mib / 2)
			a.share("f", f)
			b.get("f").succeeds()
			b.received("f", f)
			eventually(t, "frames to come back damaged", func() bool { return done.Load() > 50 })
			for _, n := range []*node{a, b} {
				if peers := n.status().Peers; len(peers) != 1 || peers[0].Ignored != "" {
					t.Errorf("%s has the peers %+v", n.name, peers)
				}
			}
		})
	}
}

func TestSenderOfWrongSymbolsIsNamedAndIgnored(t *testing.T) {
	g, f := newGroup(t), noise(mib/4)
	honest := g.add()
	id, err := api.ParseID(honest.share("f", f))
	must(t, err)
	honest.stop()

	o, n := g.outsider(), g.add()
	o.awaitSenders(1)
	get, liar := n.get(id.String()), o.impostor(wire.Key{}, 1, "liar")
	claim := wholeCatalog(wire.Listing{ID: wire.ShareID(id), Name: "f", Size: uint64(len(f)), Complete: true})
	root := &wire.Data{Mix: []wire.Term{{Share: wire.ShareID(id).Tag(), Symbols: 1}}, Payload: noise(100)}
	repeatedly(t, func() { o.send(liar.says(claim, root)...) })
	n.daemon.says(`ignoring a peer {"peer": "liar"`)

	honest.start()
	get.succeeds()
	n.received("f", f)
	for _, p := range n.status().Peers {
		if (p.Ignored != "") != (p.Name == "liar") {
			t.Errorf("ignores %s for %q", p.Name, p.Ignored)
		}
	}
}
