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

// decrypt returns the frames that a key finds in a recording, end to end.
func decrypt(key wire.Key, recording [][]byte) (frames []byte) {
	opener := wire.NewOpener(key, 0)
	for _, d := range recording {
		_, frames, _ = opener.Open(frames, d)
	}
	return frames
}

func TestOnlyTheKeyReadsTheAir(t *testing.T) {
	g := newGroup(t, keyFile(t, passphrase), "delivery=broadcast")
	sniffer := g.outsider()
	a := g.add("name=private-host")
	b := g.add()
	id, err := api.ParseID(a.share("private-name", file(strings.Repeat("private content ", 2000))))
	must(t, err)
	b.get("private-name").succeeds()

	key := wire.NewKey(passphrase)
	for _, secret := range []string{"private-host", "private-name", "private content", string(id[:])} {
		eventually(t, "the key to find each secret", func() bool {
			return bytes.Contains(decrypt(key, sniffer.recording()), []byte(secret))
		})
		if bytes.Contains(slices.Concat(sniffer.recording()...), []byte(secret)) {
			t.Errorf("%q was sent in the clear", secret)
		}
	}
	if frames := decrypt(wire.Key{}, sniffer.recording()); len(frames) > 0 {
		t.Errorf("the open group's key read %d bytes", len(frames))
	}
}

func TestNoncesRepeatNeitherAfterARestartNorOnAClone(t *testing.T) {
	g := newGroup(t, keyFile(t, passphrase), "name=twin")
	sniffer := g.outsider()
	n := g.add()
	clone := g.prepare()
	sniffer.awaitSenders(1)
	n.kill()
	must(t, os.CopyFS(clone.path("state"), os.DirFS(n.path("state"))))
	n.start()
	clone.start()
	sniffer.awaitSenders(3)
	meet(n, clone)
	seen := map[string]bool{}
	for _, d := range sniffer.recording() {
		nonce := string(d[nonceStart:nonceEnd])
		if seen[nonce] {
			t.Errorf("the nonce %x was used twice", nonce)
		}
		seen[nonce] = true
	}
}

func TestForgeriesAndRecordingsAreNotBelieved(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t, keyFile(t, passphrase))
	key := wire.NewKey(passphrase)
	sniffer := g.outsider()
	a := g.add()
	b := g.add()
	a.share("yesterday", randomFile(1000))
	b.get("yesterday").succeeds()
	eventually(t, "the announcement", func() bool {
		return bytes.Contains(decrypt(key, sniffer.recording()), []byte("yesterday"))
	})
	// The daemons are killed, since a goodbye would undo the rest of the recording.
	a.kill()
	b.kill()
	yesterday := sniffer.recording()

	n := g.add()
	sniffer.awaitSenders(3)
	page := func(tag byte, names ...string) *wire.Catalog {
		id := wire.ShareID{tag}
		c := &wire.Catalog{From: id.Tag(), To: id.Tag()}
		for _, name := range names {
			c.Listings = append(c.Listings, wire.Listing{ID: id, Name: name})
		}
		return c
	}
	member := sniffer.impostor(key, 1, "member")
	withdrawn := member.seal(page(1, "withdrawn"))
	sniffer.deliver(n, slices.Concat(withdrawn, member.seal(page(1)))...)

	sniffer.deliver(n, yesterday...)
	sniffer.deliver(n, sniffer.impostor(wire.Key{}, 2, "forger").seal(page(2, "forged"))...)
	// These are more senders than a daemon keeps replay windows for.
	const crowdSize = 1100
	var crowd [][]byte
	for id := range wire.NodeID(crowdSize) {
		old, err := wire.NewSealer(key, 100+id).Seal(nil, &wire.Hello{Leaving: true})
		must(t, err)
		crowd = append(crowd, old)
	}
	sniffer.deliver(n, append(crowd, withdrawn...)...)

	repeatedly(t, func() { sniffer.send(member.seal(page(3, "today"))...) })
	eventually(t, "the last announcement", func() bool {
		return slices.Contains(n.offered(), "today")
	})
	offers := n.offered()
	peers := n.status().Peers
	if len(offers) != 1 || len(peers) != 1 {
		t.Errorf("believes in %q and %+v", offers, peers)
	}
}

func TestDamagedAndRepeatedDatagramsDoNoHarm(t *testing.T) {
	for name, key := range map[string]string{"open": "key_file=", "keyed": keyFile(t, passphrase)} {
		t.Run(name, func(t *testing.T) {
			g := newGroup(t, key, "delivery=broadcast", "rate=8Mbit")
			corrupter := g.outsider()
			a := g.add()
			b := g.add()
			rng := rand.New(rand.NewPCG(1, 1))
			var done atomic.Int64
			repeatedly(t, func() {
				for _, d := range corrupter.recording()[done.Load():] {
					altered := slices.Clone(d)
					altered[rng.IntN(len(d))] ^= 1 << rng.IntN(8)
					truncated := d[:1+rng.IntN(len(d)-1)]
					padded := append(slices.Clone(d), 0)
					corrupter.send(altered, truncated, padded, d)
					done.Add(1)
				}
			})
			f := randomFile(mib / 2)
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
	g := newGroup(t)
	f := randomFile(mib / 4)
	honest := g.add()
	id, err := api.ParseID(honest.share("f", f))
	must(t, err)
	honest.stop()

	o := g.outsider()
	n := g.add()
	o.awaitSenders(1)
	get := n.get(id.String())
	liar := o.impostor(wire.Key{}, 1, "liar")
	claim := wholeCatalog(wire.Listing{ID: wire.ShareID(id), Name: "f", Size: uint64(len(f)), Complete: true})
	root := &wire.Data{Mix: []wire.Term{{Share: wire.ShareID(id).Tag(), Symbols: 1}}, Payload: randomFile(100)}
	repeatedly(t, func() { o.send(liar.seal(claim, root)...) })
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
