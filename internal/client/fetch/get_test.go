package fetch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"swapcast/internal/api"
	"swapcast/internal/api/apitest"
	"swapcast/internal/tree"
	. "swapcast/internal/tree/treetest" //nolint:revive // its words make trees readable
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// screen is a Reporter, and an output, that keeps what it is given.
type screen struct {
	sync.Mutex
	text []byte
}

func (s *screen) Note(text string)              { fmt.Fprintln(s, text) }
func (s *screen) Failed(err error)              { fmt.Fprintln(s, "failed:", err) }
func (s *screen) Written(name, _ string)        { fmt.Fprintln(s, "written:", name) }
func (s *screen) Progress(string, int64, int64) {}

func (s *screen) Write(p []byte) (int, error) {
	s.Lock()
	defer s.Unlock()
	s.text = append(s.text, p...)
	return len(p), nil
}

func (s *screen) String() string {
	s.Lock()
	defer s.Unlock()
	return string(s.text)
}

// rig is a daemon, a destination and a user.
type rig struct {
	*apitest.Backend
	t      *testing.T
	daemon *apitest.Daemon
	dir    string
	said   screen
	cancel context.CancelFunc
	result chan error
}

func newRig(t *testing.T) *rig {
	b := apitest.New(api.Status{Peers: []api.Peer{{Name: "h1"}}})
	return &rig{Backend: b, t: t, daemon: apitest.Serve(t, b), dir: t.TempDir(), result: make(chan error, 1)}
}

func (r *rig) get(req Request, refs ...string) *rig {
	ctx, cancel := context.WithCancel(r.t.Context())
	req.Refs = refs
	req.Dir = r.dir
	r.cancel = cancel
	go func() { r.result <- Get(ctx, r.daemon.Client, req, &r.said) }()
	return r
}

func (r *rig) succeeds() {
	r.t.Helper()
	if err := <-r.result; err != nil {
		r.t.Fatalf("%v:\n%s", err, &r.said)
	}
}

func (r *rig) fails(saying ...string) {
	r.t.Helper()
	err := <-r.result
	for _, text := range saying {
		if !errors.Is(err, ErrReported) || !strings.Contains(r.said.String(), text) {
			r.t.Fatalf("got %v, want a failure that says %q:\n%s", err, text, &r.said)
		}
	}
}

func (r *rig) shows(s *screen, text string) {
	r.t.Helper()
	apitest.Eventually(r.t, fmt.Sprintf("%.60q", text), func() bool { return strings.Contains(s.String(), text) })
}

func (r *rig) called(want ...string) {
	r.t.Helper()
	apitest.Eventually(r.t, "calls", func() bool { return len(r.Calls()) >= len(want) })
	if got := r.Calls(); !slices.Equal(got, want) {
		r.t.Fatalf("the daemon saw %q, want %q", got, want)
	}
}

func (r *rig) has(name string, content Tree) {
	r.t.Helper()
	if err := content.Put(r.dir, name, tree.StageOptions{}); err != nil {
		r.t.Fatal(err)
	}
}

// big is more than any buffer between the daemon and the output holds back.
var big = strings.Repeat("0123456789abcdef", 1<<16)

func TestAllWishesGoInOneRequest(t *testing.T) {
	r := newRig(t)
	a := r.Offer("a", File("1"))
	b := r.Offer("b", File(""))
	r.Offer("c", Folder(FileAt("f", "3")))
	r.get(Request{}, a.String(), strings.ToUpper(b.Short()), "c/", "a").succeeds()
	r.called("wish [a] [b] [c]", "export", "export", "export")
	Expect(t, r.dir, Folder(FileAt("a", "1"), FileAt("b", ""), FolderAt("c"), FileAt("c/f", "3")))
}

func TestWaitsForAnnouncements(t *testing.T) {
	r := newRig(t).get(Request{}, apitest.IDOf(File("1")).String(), "b")
	r.shows(&r.said, `waiting for "b", which nobody has announced yet`)
	r.called("wish [ start]")
	r.Offer("b", File("2"))
	r.shows(&r.said, "written: b")
	r.Offer("a", File("1"))
	r.succeeds()
	Expect(t, r.dir, Folder(FileAt("a", "1"), FileAt("b", "2")))
}

func TestAMistypedNameIsQueried(t *testing.T) {
	r := newRig(t)
	r.Offer("holiday", File("1"))
	r.get(Request{}, "holliday").shows(&r.said, `did you mean "holiday"?`)
	r.cancel()
	r.fails(`interrupted on "holliday": nobody has announced it`)
}

func TestSharesOfOneName(t *testing.T) {
	r := newRig(t)
	one := r.Offer("x.jpg", File("1"))
	two := r.Offer("x.jpg", File("2"))
	r.get(Request{}, "x.jpg").fails("ambiguous", one.Short(), two.Short(), "from h1")
	r.called()
	r.get(Request{Force: true}, one.String(), two.String()).succeeds()
	Expect(t, r.dir, Folder(FileAt("x-"+two.Short()+".jpg", "2"), FileAt("x.jpg", "1")))
}

func TestAnUnusableNameGivesWayToTheID(t *testing.T) {
	r := newRig(t)
	id := r.Offer("../x", File("1"))
	r.get(Request{}, id.Short()).succeeds()
	r.shows(&r.said, "not a plain file name")
	Expect(t, r.dir, Folder(FileAt(id.Short(), "1")))
}

func TestWhatIsThereIsSearchedBeforeTheRestIsFetched(t *testing.T) {
	r := newRig(t)
	r.has("d", Folder(FileAt("a", "had"), FileAt("own", "x")))
	r.Offer("d", Folder(FileAt("a", "had"), FileAt("b", "new")))
	r.get(Request{}, "d").succeeds()
	r.called("search [d] 4 4", "export")
	Expect(t, filepath.Join(r.dir, "d"), Folder(FileAt("a", "had"), FileAt("b", "new"), FileAt("own", "x")))
}

func TestADifferentFileNeedsForce(t *testing.T) {
	r := newRig(t)
	r.has("a", File("old"))
	r.Offer("a", File("new"))
	r.get(Request{}, "a").fails("--force")
	Expect(t, r.dir, Folder(FileAt("a", "old")))
	r.get(Request{Force: true}, "a").succeeds()
	r.get(Request{}, "a").succeeds()
	Expect(t, r.dir, Folder(FileAt("a", "new")))
}

func TestRefusedEntriesFailTheRequestButNotTheRest(t *testing.T) {
	r := newRig(t)
	r.Offer("d", Folder(FileAt("a", "1"), FileAt(strings.Repeat("n", 300), "2")))
	r.get(Request{}, "d").fails("does not allow the name", "lacks the entries above")
	Expect(t, r.dir, Folder(FolderAt("d"), FileAt("d/a", "1")))
}

func TestNothingIsWishedForThatCannotBeWritten(t *testing.T) {
	r := newRig(t)
	r.Offer("d", Folder())
	r.get(Request{Out: new(screen)}, "d").fails("is a folder")
	r.called()
}

func TestWritesWhileFetchingAndCleansUpWhenInterrupted(t *testing.T) {
	r := newRig(t)
	id := r.OfferPart("a", File(big), 1<<19, "")
	r.get(Request{}, "a")
	apitest.Eventually(t, "half under a temporary name", func() bool {
		parts, _ := filepath.Glob(filepath.Join(r.dir, ".*", "*", "a"))
		info, err := os.Stat(strings.Join(parts, ""))
		return err == nil && info.Size() > 0
	})
	r.cancel()
	r.fails(`interrupted on "a"`, "run the command again", "peerctl rm "+id.Short())
	Expect(t, r.dir, Folder())
}

func TestRidesOutARestart(t *testing.T) {
	for _, out := range []*screen{nil, {}} {
		r := newRig(t)
		id := r.OfferPart("a", File(big), 1<<19+5, "")
		if out == nil {
			r.get(Request{}, "a", "late").called("wish [a]", "export")
		} else {
			r.get(Request{Out: out}, "a").shows(out, big[:1<<18])
		}
		r.daemon.Stop()
		r.shows(&r.said, "peerd has stopped")
		r.Deliver(id)
		r.Offer("late", File("2"))
		r.daemon.Start()
		r.succeeds()
		if out == nil {
			Expect(t, r.dir, Folder(FileAt("a", big), FileAt("late", "2")))
		} else if out.String() != big {
			t.Errorf("the output has %d bytes, want exactly the file's %d", len(out.String()), len(big))
		}
	}
}

func TestTimeoutSaysWhy(t *testing.T) {
	r := newRig(t)
	r.OfferPart("a", File("1234"), 1, "no peer has the rest")
	r.get(Request{Timeout: 1500 * time.Millisecond}, "a", "b").
		fails(`timed out after 1.5s on "a": 1 B of 4 B has arrived, and no peer has the rest`, `on "b": nobody has announced it`)
	Expect(t, r.dir, Folder())
}

func TestStreams(t *testing.T) {
	for failure, end := range map[string]func(*rig, apitest.Stream){
		"":                  func(_ *rig, s apitest.Stream) { s.End(nil) },
		"fell behind":       func(_ *rig, s apitest.Stream) { s.End(api.Errorf(api.Lagged, "fell behind")) },
		"middle of the str": func(r *rig, _ apitest.Stream) { r.daemon.Stop() },
	} {
		var out screen
		r := newRig(t).get(Request{Out: &out}, "s")
		r.shows(&r.said, "waiting")
		stream := r.OfferStream("s")
		fmt.Fprint(stream, "live")
		r.shows(&out, "live")
		r.called("wish [s start]")
		end(r, stream)
		if failure == "" {
			r.succeeds()
		} else {
			r.fails(failure)
		}
	}
}

func TestAStreamIsRecordedIntoAFolder(t *testing.T) {
	r := newRig(t)
	stream := r.OfferStream("s")
	r.get(Request{}, "s").called("wish [s]")
	fmt.Fprint(stream, "live")
	stream.End(nil)
	r.succeeds()
	Expect(t, r.dir, Folder(FileAt("s", "live")))
}

func TestAnEmptyRecordingLeavesNothing(t *testing.T) {
	r := newRig(t)
	r.OfferStream("s")
	r.get(Request{}, "s").called("wish [s]")
	r.cancel()
	r.fails(`interrupted on "s"`)
	Expect(t, r.dir, Folder())
}

// record starts to record a stream, and waits until "live" is on the disk.
func (r *rig) record(name string) apitest.Stream {
	stream := r.OfferStream(name)
	fmt.Fprint(stream, "live")
	r.get(Request{}, name)
	apitest.Eventually(r.t, "the recording", func() bool {
		parts, _ := filepath.Glob(filepath.Join(r.dir, ".*", "*", name))
		text, _ := os.ReadFile(strings.Join(parts, ""))
		return string(text) == "live"
	})
	return stream
}

func TestABrokenRecordingIsKept(t *testing.T) {
	for failure, end := range map[string]func(*rig, apitest.Stream){
		"interrupted":   func(r *rig, _ apitest.Stream) { r.cancel() },
		"cut off":       func(_ *rig, s apitest.Stream) { s.End(errors.New("cut off")) },
		"peerd stopped": func(r *rig, _ apitest.Stream) { r.daemon.Stop() },
	} {
		r := newRig(t)
		r.has("s.partial", File("earlier"))
		end(r, r.record("s"))
		r.fails(failure, fmt.Sprintf("kept as %q", filepath.Join(r.dir, "s.2.partial")))
		Expect(t, r.dir, Folder(FileAt("s.2.partial", "live"), FileAt("s.partial", "earlier")))
	}
}

func TestARecordingWhoseNameIsTakenIsKept(t *testing.T) {
	r := newRig(t)
	stream := r.record("s")
	r.has("s", File("other"))
	stream.End(nil)
	r.fails("--force", "kept as")
	Expect(t, r.dir, Folder(FileAt("s", "other"), FileAt("s.partial", "live")))
}

func TestALongNameMakesRoomForItsSuffix(t *testing.T) {
	r := newRig(t)
	r.record(strings.Repeat("ж", 127))
	r.cancel()
	r.fails("kept as")
	Expect(t, r.dir, Folder(FileAt(strings.Repeat("ж", 123)+".partial", "live")))
}
