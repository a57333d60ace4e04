//go:build unix

package e2e

import (
	"fmt"
	"maps"
	"os"
	"testing"

	"swapcast/store"
)

func TestMendingFetchesLittleMoreThanWhatIsMissing(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t, sharedChannel...)
	a := g.add()
	b := g.add()
	whole := folder{}
	partial := folder{}
	// The receiver lacks every tenth file, which makes 1 MiB in all.
	const files = 6000
	for i := range files {
		name := fmt.Sprintf("d%02d/f%04d", i/100, i)
		whole[name] = randomFile(10 * mib / files)
		if i%10 != 3 {
			partial[name] = whole[name]
		}
	}
	a.share("site", whole)
	partial.write(t, b.path("got", "site"))
	b.get("site").succeeds()
	b.received("site", whole)
	if sent := sentBytes(a, b); sent > 3.5*mib {
		t.Errorf("mending 1 MiB took %d bytes", sent)
	}
}

func TestEqualFilesAreStoredAndSentOnce(t *testing.T) {
	g := newGroup(t, sharedChannel...)
	a := g.add()
	b := g.add()
	common := randomFile(12 * store.ChunkSize)
	first := folder{"x": common, "again": common}
	second := maps.Clone(first)
	second["new"] = randomFile(1000)
	a.share("first", first)
	a.share("second", second)
	b.get("first").succeeds()
	b.get("second").succeeds()
	b.received("second", second)
	once := int64(len(common))
	sent := int64(sentBytes(a))
	kept := b.status().Store.Bytes
	if sent > once*3/2 || kept > once*11/10 {
		t.Errorf("four copies of %d bytes took %d on the air and %d on the disk", once, sent, kept)
	}
	a.stop()
	b.ctl("rm", "first").succeeds()
	must(t, os.RemoveAll(b.path("got")))
	b.get("second").succeeds()
	b.received("second", second)
}

func TestWhatAGetFindsInPlaceServesOthers(t *testing.T) {
	g := newGroup(t, "rate=2Mbit")
	source := g.add()
	halves := []folder{{"x": randomFile(12 * store.ChunkSize)}, {"y": randomFile(12 * store.ChunkSize)}}
	whole := folder{"x": halves[0]["x"], "y": halves[1]["y"]}
	id := source.share("site", whole)
	g.settings = nil
	nodes := g.addMany(2)
	var gets []*process
	for i, n := range nodes {
		halves[i].write(t, n.path("got", "site"))
		gets = append(gets, n.get(id))
		gets[i].says("took in")
		if i == 0 {
			// So the second node must learn even the manifest from the first.
			source.stop()
		}
	}
	for i, n := range nodes {
		gets[i].succeeds()
		n.received("site", whole)
	}
}
