//go:build unix

package e2e

import "testing"

func TestReleasedAndCurrentDaemonsTradeUpdatesOfText(t *testing.T) {
	forEachDirection(t, func(t *testing.T, sending, receiving programs) {
		forEachDelivery(t, func(_ *testing.T, g *group) {
			source := g.addRunning(sending)
			n := g.addRunning(receiving)
			site := folder{"text": textFile(mib), "noise": randomFile(mib / 2)}
			getTogether([]*node{n}, source.share("site", site), "site", site)
			site["text"] = site["text"].withInsertion(mib / 2)
			// The chunks before the insertion, and the other file, are at their old offsets.
			source.wantSentAtMost(mib, func() { getTogether([]*node{n}, source.share("site", site), "site", site) })
			wantNoneIgnored(source, n)
		})
	})
}

func TestReleasedAndCurrentDaemonsShareUpdatesOfTextInOneGroup(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released programs) {
		forEachDelivery(t, func(t *testing.T, g *group) {
			// Each file has a holder of each version, a fetcher of each that has an old copy, and
			// one of each that has none.
			var nodes []*node
			for range 3 {
				nodes = append(nodes, g.addRunning(current), g.addRunning(released))
			}
			names := []string{"first", "second", "third"}
			texts := map[string]file{}
			lacks := map[*node][]string{}
			for f, name := range names {
				texts[name] = textFile(mib)
				for i, n := range nodes {
					role := (i/2 + f) % len(names)
					if role == 0 {
						n.share(name, texts[name])
						continue
					}
					if role == 1 {
						texts[name].withInsertion(mib/2).write(t, n.path("got", name))
					}
					lacks[n] = append(lacks[n], name)
				}
			}
			meet(nodes...)
			gets := map[*node]*process{}
			for _, n := range nodes {
				gets[n] = n.update(lacks[n]...)
			}
			for n, get := range gets {
				get.succeeds()
				for _, name := range lacks[n] {
					n.received(name, texts[name])
				}
			}
			wantNoneIgnored(nodes...)
		})
	})
}
