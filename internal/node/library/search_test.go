package library

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"swapcast/coding"
	"swapcast/internal/node/delta"
	"swapcast/internal/tree"
	"swapcast/internal/tree/treetest"
	"swapcast/store"
	"swapcast/wire"
)

const chunkSize = store.ChunkSize

// edited returns a file of a few chunks, and the same with a few bytes inserted into its second.
func edited() (old, file treetest.Tree) {
	text := noise(1, 5*chunkSize+1000)
	return treetest.File(text), treetest.File(text[:chunkSize+5000] + "news" + text[chunkSize+5000:])
}

// manyFiles returns a folder whose manifest and times take many symbols.
func manyFiles(count int) treetest.Tree {
	folder := treetest.Folder()
	for i := range count {
		file := treetest.FileAt(fmt.Sprintf("%05d-%x", i, noise(byte(i), 4)), fmt.Sprint("content ", i))
		file.Modified = time.Unix(int64(i)*int64(i), int64(i))
		folder = append(folder, file)
	}
	return folder
}

// sumsOf returns the sums of one chunk of some bytes, as they travel.
func sumsOf(text string, chunk int) []byte {
	sums := delta.AppendSums(nil, []byte(text[chunk*chunkSize:][:chunkSize]))
	return append(sums, make([]byte, coding.SymbolSize-len(sums))...)
}

// expectNoScraps fails the test if a search has left anything on the disk.
func (p *pair) expectNoScraps() {
	p.t.Helper()
	if left, _ := os.ReadDir(filepath.Join(p.taker.dir, foundDir)); len(left) > 0 {
		p.t.Errorf("the search has left %v", left)
	}
}

func TestASearchLeavesLittleMoreThanTheNewsToFetch(t *testing.T) {
	a := noise(1, 3*chunkSize+777)
	b := noise(2, 2*chunkSize+4321)
	folder := func(first, second string) treetest.Tree {
		return treetest.Folder(treetest.FileAt("a", first), treetest.FileAt("b", second))
	}
	scattered := []byte(a)
	for at := 100; at < len(a); at += chunkSize {
		scattered[at]++
	}
	for name, c := range map[string]struct {
		old, updated treetest.Tree
		limit        int
	}{
		"an insertion at the start":  {treetest.File(a), treetest.File("x" + a), 6},
		"a deletion":                 {treetest.File(a), treetest.File(a[:chunkSize+9] + a[chunkSize+5000:]), 6},
		"a byte in each chunk":       {treetest.File(a), treetest.File(string(scattered)), 10},
		"a file that has moved":      {folder(a, b), treetest.Folder(treetest.FileAt("b", b), treetest.FolderAt("d"), treetest.FileAt("d/c", a)), 4},
		"content that changes files": {folder(a, b), folder(a[:50_000], b[:7000]+a[50_000:]+b[7000:]), 14},
		"files that become one":      {folder(a, b), treetest.File(b + a), 8},
		"zeros beside the old":       {treetest.File(a), treetest.File(strings.Repeat("\x00", 3*chunkSize/2) + a), 7},
		"nothing in common":          {treetest.File(a), treetest.File(b), coding.Symbols(len(b)) + 5},
	} {
		t.Run(name+", at the destination", func(t *testing.T) {
			withPair(t, store.Options{}, func(t *testing.T, p *pair) {
				listing := p.giver.share(t, c.updated)
				p.search(listing, c.old)
				if symbols := p.expect(listing); symbols > c.limit {
					t.Errorf("it took %d symbols, want at most %d", symbols, c.limit)
				}
				p.expectNoScraps()
			})
		})
		t.Run(name+", in the store", func(t *testing.T) {
			withPair(t, store.Options{}, func(t *testing.T, p *pair) {
				p.taker.share(t, c.old)
				listing := p.giver.share(t, c.updated)
				must(t, p.taker.Wish(Wish{Listing: listing}))
				if symbols := p.expect(listing); symbols > c.limit {
					t.Errorf("it took %d symbols, want at most %d", symbols, c.limit)
				}
			})
		})
	}
}

func TestAnUpdateDoesNotResendTheManifestOrTheTimes(t *testing.T) {
	old := manyFiles(6000)
	updated := slices.Insert(slices.Clone(old), 11, treetest.FileAt(old[10].Path+"+", "news"))
	withPair(t, store.Options{}, func(t *testing.T, p *pair) {
		listing := p.giver.share(t, updated)
		p.search(listing, old)
		// The hashes in the manifest alone fill 140 symbols.
		if symbols := p.expect(listing); symbols > 20 {
			t.Errorf("it took %d symbols", symbols)
		}
	})
}

func TestAFalseFindBlamesNobodyAndCostsOneChunk(t *testing.T) {
	old := noise(1, 2*chunkSize)
	file := []byte(old)
	file[5000]++
	for name, wrong := range map[string]func(sums []byte){
		"all symbols seem to be found": func([]byte) {},
		"one is left to fetch":         func(sums []byte) { sums[1]++ },
	} {
		t.Run(name, func(t *testing.T) {
			withPair(t, store.Options{}, func(t *testing.T, p *pair) {
				// The sums of the old chunk do what a collision of all six bytes would.
				const firstOfContent = 2
				p.tamper = func(index uint32, sums []byte) []byte {
					if index == firstOfContent {
						sums = sumsOf(old, 0)
						wrong(sums)
					}
					return sums
				}
				listing := p.giver.share(t, treetest.File(string(file)))
				p.search(listing, treetest.File(old))
				symbols := p.expect(listing)
				delete(p.refusals, errFalseFind)
				if symbols < coding.MaxData || symbols > coding.MaxData+4 || len(p.refusals) > 0 {
					t.Errorf("it took %d symbols, and the refusals are %v", symbols, p.refusals)
				}
				p.expectNoScraps()
			})
		})
	}
}

func TestWrongSumsNeitherStallNorSpoilAWish(t *testing.T) {
	text := noise(1, 3*chunkSize)
	old := append(manyFiles(300), treetest.FileAt("z", text))
	updated := append(manyFiles(301), treetest.FileAt("z", "x"+text))
	for name, tamper := range map[string]func(uint32, []byte) []byte{
		"noise":            func(i uint32, sums []byte) []byte { return []byte(noise(byte(i), len(sums))) },
		"zeros":            func(_ uint32, sums []byte) []byte { return make([]byte, len(sums)) },
		"of another chunk": func(uint32, []byte) []byte { return sumsOf(text, 1) },
		"none":             func(uint32, []byte) []byte { return nil },
		"of a longer root": claimLongerRoot,
	} {
		t.Run(name, func(t *testing.T) {
			withPair(t, store.Options{}, func(t *testing.T, p *pair) {
				p.tamper = tamper
				listing := p.giver.share(t, updated)
				p.search(listing, old)
				p.expect(listing)
				delete(p.refusals, errFalseFind)
				if len(p.refusals) > 0 {
					t.Errorf("the refusals are %v", p.refusals)
				}
				p.expectNoScraps()
			})
		})
	}
}

// claimLongerRoot gives the root the sums of a full chunk of zeros.
func claimLongerRoot(index uint32, sums []byte) []byte {
	if index > 0 {
		return sums
	}
	return sumsOf(string(make([]byte, chunkSize)), 0)
}

func TestAWishGoesAheadWhereverItsSearchIsCutOff(t *testing.T) {
	_, file := edited()
	old := append(manyFiles(300), treetest.FileAt("z", file[0].Data[1:]))
	updated := append(manyFiles(301), treetest.FileAt("z", file[0].Data))
	for after := 25 * time.Millisecond; after < 500*time.Millisecond; after += 50 * time.Millisecond {
		for _, tamper := range []func(uint32, []byte) []byte{nil, claimLongerRoot} {
			withPair(t, store.Options{}, func(t *testing.T, p *pair) {
				p.tamper = tamper
				listing := p.giver.share(t, updated)
				ctx, cancel := context.WithTimeout(t.Context(), after)
				defer cancel()
				_, _ = p.taker.Search(ctx, Wish{Listing: listing}, Basis{Files: filesOf(old)})
				p.expect(listing)
				p.expectNoScraps()
			})
		}
	}
}

func TestOldFilesThatFailLeaveTheWishToGoAhead(t *testing.T) {
	old, file := edited()
	for failing := range 2 {
		withPair(t, store.Options{}, func(t *testing.T, p *pair) {
			listing := p.giver.share(t, file)
			readings := 0
			files := func(read func(tree.Source) error) error {
				readings++
				if readings > failing {
					return fs.ErrPermission
				}
				return filesOf(old)(read)
			}
			if _, err := p.taker.Search(t.Context(), Wish{Listing: listing}, Basis{Files: files}); !errors.Is(err, fs.ErrPermission) {
				t.Errorf("after %d readings, the error is %v", failing, err)
			}
			p.expect(listing)
		})
	}
}

func TestASearchStopsWaitingOnceNoHolderThatIsLeftHasSums(t *testing.T) {
	old, file := edited()
	withPair(t, store.Options{}, func(t *testing.T, p *pair) {
		p.tamper = func(uint32, []byte) []byte {
			p.taker.set(func() { p.taker.supplied = false })
			return nil
		}
		listing := p.giver.share(t, file)
		began := time.Now()
		p.search(listing, old)
		if took := time.Since(began); took >= sumsPatience {
			t.Errorf("it took %v of virtual time", took)
		}
		p.expect(listing)
	})
}

func TestASearchWaitsToMeetAHolder(t *testing.T) {
	old, file := edited()
	withPair(t, store.Options{}, func(t *testing.T, p *pair) {
		listing := p.giver.share(t, file)
		met := time.Now().Add(sumsPatience / 2)
		p.taker.announced = false
		p.taker.supplied = false
		p.tamper = func(_ uint32, sums []byte) []byte {
			if time.Now().Before(met) {
				return nil
			}
			return sums
		}
		p.search(listing, old)
		if symbols := p.expect(listing); symbols > 10 {
			t.Errorf("it took %d symbols", symbols)
		}
	})
}

func TestAPeerThatNeverEndsItsSearchDelaysOthersOnlySoLong(t *testing.T) {
	old, file := edited()
	withPair(t, store.Options{}, func(t *testing.T, p *pair) {
		p.taker.slowPeer = true
		listing := p.giver.share(t, file)
		var listed time.Time
		// The manifest takes two minutes to come.
		basis := Basis{Files: filesOf(old), Listed: func() {
			time.Sleep(2 * time.Minute)
			listed = time.Now()
			if !p.taker.List()[0].Searching {
				t.Error("the share is not said to be searched for")
			}
		}}
		_, err := p.taker.Search(t.Context(), Wish{Listing: listing}, basis)
		if waited := time.Since(listed); err != nil || waited > stepDone*maxGroupWait {
			t.Errorf("it waited for %v of virtual time, and the error is %v", waited, err)
		}
		if p.taker.List()[0].Searching {
			t.Error("the search is said to go on")
		}
	})
}

func TestAShareThatIsRemovedInMidSearchLeavesNothing(t *testing.T) {
	old, file := edited()
	withPair(t, store.Options{}, func(t *testing.T, p *pair) {
		listing := p.giver.share(t, file)
		readings := 0
		files := func(read func(tree.Source) error) error {
			readings++
			// The second reading is for symbols.
			if readings == 2 {
				must(t, p.taker.Remove(listing.ID))
			}
			return filesOf(old)(read)
		}
		if _, err := p.taker.Search(t.Context(), Wish{Listing: listing}, Basis{Files: files}); err == nil {
			t.Error("the search has succeeded")
		}
		p.expectNoScraps()
		if left := p.taker.described(); len(left) > 0 {
			t.Errorf("the engine still has %d shares", len(left))
		}
	})
}

func TestNoSymbolsAreKeptOfAShareThatDoesNotFit(t *testing.T) {
	old := noise(1, 20*chunkSize)
	file := []byte(old)
	for at := 0; at < len(file); at += chunkSize {
		file[at]++
	}
	withPair(t, store.Options{Cap: 10 * chunkSize}, func(t *testing.T, p *pair) {
		p.search(p.giver.share(t, treetest.File(string(file))), treetest.File(old))
		p.expectNoScraps()
	})
}

func TestOnlyAFewSearchesReadAtOnce(t *testing.T) {
	withPair(t, store.Options{}, func(t *testing.T, p *pair) {
		var reading atomic.Int32
		proceed := make(chan struct{})
		files := func(read func(tree.Source) error) error {
			reading.Add(1)
			<-proceed
			return filesOf(treetest.File("old"))(read)
		}
		var listings []wire.Listing
		for i := range queues*maxReaders + 3 {
			listing := p.giver.share(t, treetest.File(noise(byte(i), 5000)))
			listing.Name = fmt.Sprint(i)
			listings = append(listings, listing)
			background(t, func(ctx context.Context) { _, _ = p.taker.Search(ctx, Wish{Listing: listing}, Basis{Files: files}) })
		}
		time.Sleep(time.Second)
		if n := reading.Load(); n != maxReaders {
			t.Errorf("%d searches are reading, want %d", n, maxReaders)
		}
		// Those that read may never go on, and must not hold the others up for good.
		time.Sleep(turnPatience)
		if n := reading.Load(); n != queues*maxReaders {
			t.Errorf("in the end %d searches are reading, want %d", n, queues*maxReaders)
		}
		close(proceed)
		for _, listing := range listings {
			p.expect(listing)
		}
	})
}
