package library

import (
	"errors"
	"testing"
	"testing/synctest"

	"go.uber.org/zap"

	"swapcast/internal/engine"
	"swapcast/internal/node/driver"
	"swapcast/internal/node/fault"
	"swapcast/internal/node/wakeup"
	"swapcast/store"
	"swapcast/wire"
)

// A host serves a driver from a library alone.
type host struct{ *Library }

func (*host) Hear(engine.Event) {}
func (*host) Renewed()          {}

// newLibrary returns a library with a real store and a real engine, but no link.
func newLibrary(t *testing.T) (*Library, *driver.Pool) {
	t.Helper()
	dir := t.TempDir()
	s, err := store.Open(dir, store.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	h := new(host)
	d, err := driver.Start(driver.Config{VirtualTime: true, Interface: "unplugged0", Log: zap.NewNop()}, h)
	if err != nil {
		t.Fatal(err)
	}
	h.Library = New(s, dir, d, new(wakeup.Signal), zap.NewNop())
	t.Cleanup(d.Close)
	return h.Library, d
}

func TestLoopDoesNotWaitForTheStore(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, d := newLibrary(t)
		waiting := make(chan struct{}, 1)
		unlocked := make(chan struct{})
		l.snapshot = func(id store.ID) (*store.State, error) {
			waiting <- struct{}{}
			<-unlocked
			return l.store.State(id)
		}
		id := wire.ShareID{1}
		wished := make(chan error, 1)
		go func() { wished <- l.Wish(Wish{Listing: wire.Listing{ID: id}}) }()
		<-waiting

		pinged := make(chan error, 1)
		go func() { pinged <- d.Ping() }()
		synctest.Wait()
		if len(pinged) == 0 {
			t.Error("the loop waits for the store")
		}

		close(unlocked)
		if err := <-wished; err != nil {
			t.Fatal(err)
		}
		status, err := d.Status()
		if err != nil || len(status.Links[0].Engine.Wishes) != 1 || status.Links[0].Engine.Wishes[0].ID != id {
			t.Errorf("the engine's wishes are %+v, and the error is %v", status.Links[0].Engine.Wishes, err)
		}
	})
}

func TestRefusedShareTakesItsTagOnlyOnceThatIsFree(t *testing.T) {
	l, _ := newLibrary(t)
	first := wire.ShareID{1}
	second := wire.ShareID{0: 1, 31: 1}
	expectOwner := func(want wire.ShareID) {
		t.Helper()
		if sh, _, err := l.byTag(first.Tag()); err != nil || sh.id != store.ID(want) {
			t.Fatalf("the tag is that of %+v, and the error is %v", sh, err)
		}
	}
	if err := l.Wish(Wish{Listing: wire.Listing{ID: first}}); err != nil {
		t.Fatal(err)
	}
	if l.Wish(Wish{Listing: wire.Listing{ID: second}}) == nil {
		t.Fatal("the engine took two shares with one tag")
	}
	expectOwner(first)
	if err := l.Remove(first); err != nil {
		t.Fatal(err)
	}
	expectOwner(second)
	if err := l.Remove(first); !errors.Is(err, fault.ErrNotFound) {
		t.Errorf("removing it again gives %v", err)
	}
	expectOwner(second)
}
