package inbox

import (
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/node/library"
	"swapcast/internal/node/wakeup"
	"swapcast/internal/tree"
	"swapcast/store"
	"swapcast/wire"
)

// A fleet stands for the library and the group. Every share is a file.
type fleet struct {
	t       *testing.T
	dir     string
	changed wakeup.Signal
	stop    func()

	mu      sync.Mutex
	offers  []wire.Listing
	content map[wire.ShareID]string // These shares can be fetched.
	held    map[wire.ShareID]wire.Listing
	broken  bool // Exports fail halfway.
	exports int
}

func withFleet(t *testing.T, test func(*fleet)) {
	synctest.Test(t, func(t *testing.T) {
		f := &fleet{t: t, dir: t.TempDir(), content: map[wire.ShareID]string{}, held: map[wire.ShareID]wire.Listing{}}
		f.start()
		defer func() { f.stop() }()
		test(f)
	})
}

func (f *fleet) start() {
	in, err := Open(Config{
		Folder: filepath.Join(f.dir, "inbox"), Ledger: filepath.Join(f.dir, "ledger"), Shares: f, Log: zap.NewNop(),
		Follows: func(string) bool { return true },
		Offers: func() ([]wire.Listing, <-chan struct{}) {
			f.mu.Lock()
			defer f.mu.Unlock()
			return slices.Clone(f.offers), f.changed.Next()
		},
	})
	if err != nil {
		f.t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(f.t.Context())
	var running sync.WaitGroup
	running.Go(func() { in.Run(ctx) })
	f.stop = func() {
		cancel()
		running.Wait()
	}
}

// do changes the fleet, and gives the inbox time for any retry.
func (f *fleet) do(change func()) {
	f.mu.Lock()
	change()
	f.mu.Unlock()
	f.changed.Raise()
	time.Sleep(2 * lastRetry)
	synctest.Wait()
}

func listing(name, text string, shared int64) wire.Listing {
	return wire.Listing{ID: sha256.Sum256([]byte(text)), Name: name, Shared: shared}
}

func (f *fleet) offer(name, text string, shared int64) {
	l := listing(name, text, shared)
	f.do(func() {
		f.offers = append(f.offers, l)
		f.content[l.ID] = text
	})
}

func (f *fleet) expect(want map[string]string, held int) {
	f.t.Helper()
	got := map[string]string{}
	entries, _ := os.ReadDir(filepath.Join(f.dir, "inbox"))
	for _, e := range entries {
		text, _ := os.ReadFile(filepath.Join(f.dir, "inbox", e.Name()))
		got[e.Name()] = string(text)
	}
	if !maps.Equal(got, want) || len(f.held) != held {
		f.t.Errorf("the inbox has %q and the store %d shares, want %q and %d", got, len(f.held), want, held)
	}
}

func (f *fleet) Wish(wishes ...library.Wish) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.held[wishes[0].Listing.ID] = wishes[0].Listing
	return nil
}

func (f *fleet) Search(ctx context.Context, w library.Wish, _ library.Basis) (int64, error) {
	return 0, errors.Join(f.Wish(w), f.Await(ctx, w.Listing.ID))
}

func (f *fleet) Await(ctx context.Context, id wire.ShareID) error {
	f.mu.Lock()
	_, ok := f.content[id]
	f.mu.Unlock()
	if !ok {
		<-ctx.Done()
	}
	return ctx.Err()
}

func (f *fleet) Export(_ context.Context, id wire.ShareID, dst tree.Sink, _ store.Place) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.exports++
	text := f.content[id]
	if err := dst.Begin(tree.Entry{Entry: store.Entry{Path: tree.Top, Size: int64(len(text))}}); err != nil || f.broken {
		return errors.Join(err, io.ErrUnexpectedEOF)
	}
	_, err := io.WriteString(dst, text)
	return err
}

func (f *fleet) Hashes(id wire.ShareID, entry func(store.Entry), piece func([]byte)) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	entry(store.Entry{Path: tree.Top, Size: int64(len(f.content[id]))})
	piece(id[:]) // The text is one piece, and its hash is the ID.
	return nil
}

func (f *fleet) Place(context.Context, wire.ShareID, store.Place) error {
	f.t.Error("a share was placed, though the inbox is to leave copies")
	return nil
}

func (f *fleet) Release(obsolete func(wire.Listing) bool) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	maps.DeleteFunc(f.held, func(_ wire.ShareID, l wire.Listing) bool { return obsolete(l) })
	return nil
}

func TestANameOnlyMovesForward(t *testing.T) {
	withFleet(t, func(f *fleet) {
		f.offer("fw", "two", 2)
		f.offer("fw", "one", 1)
		f.do(func() { f.offers = f.offers[1:] })
		f.expect(map[string]string{"fw": "two"}, 1)
		f.offer("fw", "two", 4) // Sharing it again writes nothing, but it beats 3.
		f.offer("fw", "three", 3)
		f.expect(map[string]string{"fw": "two"}, 1)
		if f.exports != 1 {
			f.t.Errorf("wrote %d times", f.exports)
		}
		if announced := f.held[listing("fw", "two", 4).ID].Shared; announced != 4 {
			f.t.Errorf("announces the date %d", announced)
		}
		f.offer("fw", "one", 5) // This is a deliberate step back.
		f.expect(map[string]string{"fw": "one"}, 1)
	})
}

func TestOldVersionStaysUntilTheNewIsWhole(t *testing.T) {
	withFleet(t, func(f *fleet) {
		f.offer("fw", "one", 1)
		f.do(func() { f.offers = append(f.offers, listing("fw", "never arrives", 2)) })
		f.expect(map[string]string{"fw": "one"}, 2)
		f.do(func() { f.broken = true })
		f.offer("fw", "three", 3)
		f.expect(map[string]string{"fw": "one"}, 1)
		f.do(func() { f.broken = false })
		f.expect(map[string]string{"fw": "three"}, 1)
	})
}

func TestContentUnderTwoNamesIsKeptForEither(t *testing.T) {
	withFleet(t, func(f *fleet) {
		f.offer("a", "same", 1)
		f.offer("b", "same", 1)
		f.offer("b", "other", 2)
		f.offer("../escape", "x", 1)
		f.expect(map[string]string{"a": "same", "b": "other"}, 2)
	})
}

func TestCrashAroundTheRenameLosesNoOwnership(t *testing.T) {
	for _, onDisk := range []string{"one", "two"} {
		withFleet(t, func(f *fleet) {
			f.offer("fw", "one", 1)
			f.offer("other", "two", 2)
			f.stop()
			path := filepath.Join(f.dir, "ledger")
			l, _ := openLedger(path)
			if err := errors.Join(
				l.set("fw", record{Written: l.get("fw").Written, Writing: l.get("other").Written}),
				os.WriteFile(filepath.Join(f.dir, "inbox", "fw"), []byte(onDisk), 0o666),
			); err != nil {
				f.t.Fatal(err)
			}
			f.start()
			f.offer("fw", "three", 3)
			f.expect(map[string]string{"fw": "three", "other": "two"}, 2)
		})
	}
}

func TestDeliveryGoesOnSoonAfterALongFault(t *testing.T) {
	withFleet(t, func(f *fleet) {
		f.do(func() { f.broken = true })
		f.offer("fw", "one", 1)
		f.mu.Lock()
		f.broken = false
		f.mu.Unlock()
		time.Sleep(cheapRetry)
		synctest.Wait()
		f.expect(map[string]string{"fw": "one"}, 1)
	})
}

func FuzzLedger(f *testing.F) {
	seed, _ := encodeLedger(map[string]record{"a\xff": {Written: &copyOf{versionOf(listing("a", "text", 1)), "00"}}})
	f.Add(seed)
	f.Add([]byte(`[{"writing": {}}]`))
	f.Fuzz(func(t *testing.T, text []byte) {
		records, err := parseLedger(text)
		if err != nil {
			return
		}
		text, _ = encodeLedger(records)
		if again, err := parseLedger(text); err != nil || !reflect.DeepEqual(again, records) {
			t.Errorf("%s reads back differently: %v", text, err)
		}
	})
}
