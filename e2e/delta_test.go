//go:build unix

package e2e

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"swapcast/store"
)

// textFile returns lines that compress to about a quarter.
func textFile(size int) (f file) {
	words := []string{"func", "return", "if err != nil", "share", "chunk", "symbol", "the", "of", "{", "}\n", "\t", "range"}
	for len(f) < size {
		f = fmt.Append(f, words[rand.IntN(len(words))], " ")
	}
	return f[:size]
}

// withInsertion returns a copy of f that has a few more bytes at the given offset.
func (f file) withInsertion(at int) file { return slices.Concat(f[:at], file("news"), f[at:]) }

// withChangeInEachChunk returns a copy of f in which no chunk is whole.
func (f file) withChangeInEachChunk(at int) file {
	f = slices.Clone(f)
	for ; at < len(f); at += store.ChunkSize {
		f[at]++
	}
	return f
}

// forEachDelivery runs a subtest in which loopback carries data by unicast, and one by broadcast.
// The rate makes compression worthwhile on any machine.
func forEachDelivery(t *testing.T, test func(t *testing.T, g *group)) {
	t.Parallel()
	t.Run("unicast", func(t *testing.T) { test(t, newGroup(t, "rate=40Mbit")) })
	t.Run("broadcast", func(t *testing.T) { test(t, newGroup(t, sharedChannel...)) })
}

// wantSentAtMost runs a transfer, and fails the test if the source sends more than limit for it.
func (n *node) wantSentAtMost(limit int, transfer func()) {
	n.t.Helper()
	before := sentBytes(n)
	transfer()
	if sent := int(sentBytes(n) - before); sent > limit {
		n.t.Errorf("%s sent %d bytes, want at most %d", n.name, sent, limit)
	}
}

// update is get, but replaces what differs.
func (n *node) update(refs ...string) *process { return n.get(append(refs, "--force")...) }

// getTogether has all nodes fetch a share at once, and checks what they get.
func getTogether(nodes []*node, id, name string, want content) {
	var gets []*process
	for _, n := range nodes {
		gets = append(gets, n.update(id))
	}
	for i, n := range nodes {
		gets[i].succeeds()
		n.received(name, want)
	}
}

func TestTextArrivesInFarFewerBytes(t *testing.T) {
	forEachDelivery(t, func(t *testing.T, g *group) {
		source := g.add()
		n := g.add()
		text := textFile(2 * mib)
		id := source.share("text", text)
		source.wantSentAtMost(len(text)/2, func() { getTogether([]*node{n}, id, "text", text) })
		if saved := n.status().Saved.Compression; saved < mib {
			t.Errorf("status says that compression has saved %d bytes", saved)
		}

		// The receiver passes it on in the same form.
		source.stop()
		n.wantSentAtMost(len(text)/2, func() { getTogether(g.addMany(1), id, "text", text) })
	})
}

func TestAnUpdateSendsLittleMoreThanWhatIsNew(t *testing.T) {
	forEachDelivery(t, func(t *testing.T, g *group) {
		source := g.add()
		n := g.add()
		a := randomFile(2 * mib)
		b := randomFile(mib)
		for name, c := range map[string]struct{ old, updated content }{
			"inserted":  {a, a.withInsertion(1000)},
			"scattered": {b, b.withChangeInEachChunk(5000)},
			"renamed":   {folder{"a": a[1:], "b": b[1:]}, folder{"d/moved": a[1:], "renamed": b[1:]}},
			"regrouped": {folder{"a": a[2:], "b": b[2:]}, folder{"a": a[2:mib], "b": slices.Concat(a[mib:], b[2:])}},
		} {
			c.old.write(t, n.path("got", name))
			id := source.share(name, c.updated)
			source.wantSentAtMost(mib/10, func() { n.update(id).succeeds() })
			if name == "renamed" {
				// A get removes nothing.
				must(t, os.Remove(n.path("got", name, "a")))
				must(t, os.Remove(n.path("got", name, "b")))
			}
			n.received(name, c.updated)
		}
		if saved := n.status().Saved.Deltas; saved < 8*mib {
			t.Errorf("status says that searches have saved %d bytes", saved)
		}
	})
}

func TestAnEarlierVersionInTheStoreAndTheInboxAreSearched(t *testing.T) {
	g := newGroup(t, keyFile(t, passphrase))
	source := g.add()
	getter := g.add()
	follower := g.add("inbox=inbox", "follow=image")
	image := randomFile(2 * mib)
	getter.get(source.share("image", image)).succeeds()
	follower.awaitDelivery("image", image)
	must(t, os.RemoveAll(getter.path("got")))

	image = image.withInsertion(1000)
	source.wantSentAtMost(mib/10, func() {
		getTogether([]*node{getter}, source.share("image", image), "image", image)
		follower.awaitDelivery("image", image)
	})
}

func TestReceiversWithDifferentOldVersionsEachFetchLittle(t *testing.T) {
	g := newGroup(t, sharedChannel...)
	source := g.add()
	image := randomFile(3 * mib)
	nodes := g.addMany(3)
	for i, n := range nodes {
		image.withChangeInEachChunk(20_000*i).withInsertion(i*mib).write(t, n.path("got", "image"))
	}
	id := source.share("image", image)
	meet(append(nodes, source)...)
	source.wantSentAtMost(len(image)/8, func() { getTogether(nodes, id, "image", image) })
}

func TestAnUpdateOfManyFilesDoesNotResendTheManifest(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t)
	source := g.add()
	n := g.add()
	// The hashes alone, which do not compress, take 96 KB.
	const files = 3000
	site := folder{}
	for i := range files {
		site[fmt.Sprintf("d%02d/f%04d", i/100, i)] = randomFile(50)
	}
	site.write(t, source.path("site"))
	source.ctl("share", "site").succeeds()
	n.get("site").succeeds()

	news := folder{"d00/f0007a": randomFile(50)}
	news.write(t, source.path("site"))
	maps.Copy(site, news)
	id := strings.Fields(source.ctl("share", "site").succeeds())[0]
	source.wantSentAtMost(files*32/2, func() { getTogether([]*node{n}, id, "site", site) })
}

// searchSlowly starts a get whose search is slow to fetch its sums, and returns once
// that has begun.
func searchSlowly(source, n *node, image file) (get *process) {
	image.withChangeInEachChunk(0).write(n.t, n.path("got", "image"))
	id := source.share("image", image)
	get = n.update(id)
	eventually(n.t, "the manifest", func() bool { return n.progress(id).Size > 0 && n.status().Store.Bytes > 0 })
	return get
}

// crawl is a rate at which the sums of 8 MiB take over half a second.
const crawl = "rate=500kbit"

func TestASearchStartsAgainAfterARestart(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t)
	source := g.add(crawl)
	n := g.add()
	image := randomFile(8 * mib)
	get := searchSlowly(source, n, image)
	n.kill()
	n.start()
	source.wantSentAtMost(mib, func() { get.succeeds() })
	n.received("image", image)
}

func TestASearchOutlastsItsHolder(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t)
	source := g.add(crawl)
	n := g.add()
	image := randomFile(8 * mib)
	get := searchSlowly(source, n, image)
	source.stop()
	g.add().share("image", image)
	get.succeeds()
	n.received("image", image)
}
