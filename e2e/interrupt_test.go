//go:build unix

package e2e

import (
	"testing"
)

func TestTransferRidesOutRestarts(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	for name, interrupt := range map[string]func(sender, receiver *node) *node{
		"sender stops":       func(s, _ *node) *node { s.stop(); return s },
		"receiver stops":     func(_, r *node) *node { r.stop(); return r },
		"sender is killed":   func(s, _ *node) *node { s.kill(); return s },
		"receiver is killed": func(_, r *node) *node { r.kill(); return r },
	} {
		t.Run(name, func(t *testing.T) {
			g := newGroup(t, slowRate)
			a, b := g.add(), g.add()
			f := randomFile(4 * mib)
			id := a.share("big", f)
			get := b.get("big")
			b.awaitBytes(id, mib)
			interrupt(a, b).start()
			if have := b.progress(id).Have; have < mib {
				t.Errorf("only %d bytes are left", have)
			}
			get.succeeds()
			b.received("big", f)
		})
	}
}

func TestWishOutlivesItsGetAndItsDaemon(t *testing.T) {
	g := newGroup(t)
	a, b := g.add(), g.add()
	f := randomFile(mib)
	id := a.share("later", f)
	a.stop()
	b.awaitOffers(0)
	b.get(id, "--timeout", "500ms").exits(exitFailure, "nobody has announced")
	b.stop()
	b.start()
	a.start()
	eventually(t, "the wish to come true", func() bool { return b.progress(id).Complete })
	a.stop()
	b.get("later").succeeds()
	b.received("later", f)
}

func TestPeersFinishAfterTheSourceLeaves(t *testing.T) {
	g := newGroup(t, slowRate)
	source, early := g.add(), g.add()
	f := randomFile(4 * mib)
	id := source.share("big", f)
	get := early.get("big")
	early.awaitBytes(id, mib)
	source.stop()
	early.awaitReason(id, "no peer")

	// A node that holds a part serves that part to one that joins late,
	late := g.add()
	lateGet := late.get("big")
	late.awaitBytes(id, early.progress(id).Have)
	late.awaitReason(id, "no peer has the missing chunks")
	// and both finish from whoever has the rest, under whatever name.
	g.add().share("copy", f)
	get.succeeds()
	lateGet.succeeds()
	early.received("big", f)
	late.received("big", f)
}

func TestGoodbyeIsHeardAtOnce(t *testing.T) {
	g := newGroup(t)
	a, b := g.add(), g.add()
	meet(a, b)
	a.stop()
	// A peer that only falls silent is remembered for longer than this takes.
	c := g.add()
	eventually(t, "the newcomer", func() bool { return len(c.status().Peers) > 0 })
	for _, p := range b.status().Peers {
		if p.Name == a.name {
			t.Error("the peer that left is still listed")
		}
	}
	if exists(a.path("peerd.sock")) {
		t.Error("the socket was left behind")
	}
}
