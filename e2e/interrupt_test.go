//go:build unix

package e2e

import "testing"

func TestTransferRidesOutRestarts(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	const sender, receiver = 0, 1
	for name, c := range map[string]struct {
		victim   int
		shutDown func(*node)
	}{
		"sender stops":       {sender, (*node).stop},
		"receiver stops":     {receiver, (*node).stop},
		"sender is killed":   {sender, (*node).kill},
		"receiver is killed": {receiver, (*node).kill},
	} {
		t.Run(name, func(t *testing.T) {
			g := newGroup(t, slowRate)
			a := g.add()
			b := g.add()
			f := randomFile(4 * mib)
			id := a.share("big", f)
			get := b.get("big")
			b.awaitBytes(id, mib)
			victim := []*node{sender: a, receiver: b}[c.victim]
			c.shutDown(victim)
			victim.start()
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
	a := g.add()
	b := g.add()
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
	source := g.add()
	early := g.add()
	f := randomFile(4 * mib)
	id := source.share("big", f)
	get := early.get("big")
	early.awaitBytes(id, mib)
	source.stop()
	early.awaitReason(id, "no peer")

	// A node that holds a part serves that part to one that joins late.
	late := g.add()
	lateGet := late.get("big")
	late.awaitBytes(id, early.progress(id).Have)
	late.awaitReason(id, "no peer has the missing chunks")
	// Both finish from whoever has the rest, under whatever name.
	g.add().share("copy", f)
	get.succeeds()
	lateGet.succeeds()
	early.received("big", f)
	late.received("big", f)
}

func TestGoodbyeIsHeardAtOnce(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add()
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
