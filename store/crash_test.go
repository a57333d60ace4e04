package store

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// A promise is what the store has acknowledged of a share.
type promise int

const (
	gone     promise = iota
	either           // a call that adds or removes it is under way
	wished           // it is listed
	complete         // it is listed and whole
)

// A history is a run of every call that writes, with the promises so far.
type history struct {
	source   *Store
	samples  map[ID]sample
	promises map[ID]promise
	put      map[ID][]uint32 // chunks that Put has acknowledged
	synced   map[ID][]uint32 // of them, those that Sync has
	// copies are the shares that must not depend on a user's files.
	copies map[ID]bool
	// received is the place at which a share is received, or zero.
	received Place
}

func newHistory(t tester) *history {
	return &history{openMem(t), map[ID]sample{}, map[ID]promise{}, map[ID][]uint32{}, map[ID][]uint32{}, map[ID]bool{}, Place{}}
}

func (h *history) share(t *testing.T, sm sample) ID {
	id := sm.importTo(t, h.source)
	h.samples[id] = sm
	return id
}

// A script is a run of calls on a disk.
type script func(*history, *testing.T, *memFS)

// forEachScript runs a test for each script, with a function that makes its disk.
func forEachScript(t *testing.T, test func(t *testing.T, run script, newDisk func() *memFS)) {
	withoutHoles := func() *memFS {
		disk := newMemFS()
		disk.noHoles = true
		return disk
	}
	t.Run("copies", func(t *testing.T) { test(t, (*history).runCopies, newMemFS) })
	t.Run("copies without holes", func(t *testing.T) { test(t, (*history).runCopies, withoutHoles) })
	t.Run("in place", func(t *testing.T) { test(t, (*history).runInPlace, newMemFS) })
	t.Run("a draft", func(t *testing.T) { test(t, (*history).runDraft, newMemFS) })
	t.Run("format 1", func(t *testing.T) {
		test(t, (*history).runUpgrade, func() *memFS { return loadDisk(t, "testdata/v1") })
	})
}

// persist repeats a call that fails, once.
func persist(t *testing.T, f func() error) {
	t.Helper()
	if f() != nil {
		check(t, f())
	}
}

// removal returns a call that removes a share, or finishes doing so.
func removal(s *Store, id ID) func() error {
	return func() error {
		if _, err := s.Info(id); err != nil {
			return s.collect()
		}
		return s.Remove(id)
	}
}

func (h *history) runCopies(t *testing.T, disk *memFS) {
	small := smallFiles(12, 20000)
	a := h.share(t, append(small[:9:9], fileItem("x", noise(1, ChunkSize+50))))
	b := h.share(t, folder(small[2], small[4], small[11], fileItem("y", noise(2, ChunkSize))))
	c := h.share(t, append(small[:1:1], small[4], small[12], fileItem("z", noise(3, ChunkSize+40000))))
	var s *Store
	do := func(f func() error) { persist(t, f) }
	add := func(id ID) {
		h.promises[id] = either
		do(func() error { _, err := h.samples[id].tryImport(s, Label{Name: "sample"}); return err })
		h.promises[id] = complete
	}

	do(func() (err error) { s, err = open(disk, Options{syncDelay: -1}); return err })
	add(a)
	h.promises[c] = either
	do(func() error { return s.Wish(c, Label{Name: "first"}) })
	h.promises[c] = wished
	do(func() error { return s.Wish(c, Label{Name: "sample"}) })
	for index := range infoOf(t, h.source, c).Chunks {
		do(func() error { return pass(h.source, s, c, index) })
		h.put[c] = append(h.put[c], index)
		if index == 1 {
			do(s.Sync)
			h.synced[c] = slices.Clone(h.put[c])
		}
	}
	add(b)
	h.promises[c] = complete // Commit has synced it too
	h.promises[a] = either
	do(removal(s, a)) // This splits the packs and the slab that b and c share with it.
	h.promises[a] = gone
	h.promises[b] = either
	do(removal(s, b))
	h.promises[b] = gone
	do(s.Sync)
	do(s.Close)
}

// runInPlace shares a version in place, places a second, receives a third, and ends with a copy.
func (h *history) runInPlace(t *testing.T, disk *memFS) {
	kept := fileItem("a", noise(1, slabMin))
	first := folder(kept, fileItem("b", []byte("first")))
	second := folder(kept, fileItem("b", noise(2, slabMin)), fileItem("c", []byte("second")))
	third := oneFile(noise(3, ChunkSize))
	v1, v2, v3 := h.share(t, first), h.share(t, second), h.share(t, third)
	at1, at2, at3 := first.writeOut(t), second.writeOut(t), newPlace(t)
	h.received = at3
	label := Label{Name: "sample"}
	var s *Store
	do := func(f func() error) { persist(t, f) }
	wish := func(id ID, until func(Info) bool) {
		h.promises[id] = either
		do(func() error { return s.Wish(id, label) })
		h.promises[id] = wished
		do(func() error { _, err := tryFetch(h.source, s, id, until); return err })
	}

	do(func() (err error) { s, err = open(disk, Options{syncDelay: -1}); return err })
	h.promises[v1] = either
	do(func() error { _, err := first.commit(s.ImportInPlace(at1), label); return err })
	h.promises[v1] = complete

	wish(v2, isComplete)
	do(s.Sync)
	h.promises[v2] = complete
	h.promises[v1] = either
	do(removal(s, v1)) // This copies the file that v2 has too.
	h.promises[v1] = gone
	do(func() error { return s.Place(t.Context(), v2, at2) })

	wish(v3, hasManifest)
	do(func() error { return s.Receive(t.Context(), v3, at3) })
	do(func() error { _, err := tryFetch(h.source, s, v3, isComplete); return err })
	// A hand-over that fails is not repeated. The caller then reads the share out.
	if landing, err := s.HandOver(t.Context(), v3, at3); err == nil {
		third.takeFrom(t, landing, at3)
	} else {
		check(t, os.WriteFile(at3.Path, third[0].data, 0o644))
	}
	do(func() error { return s.Place(t.Context(), v3, at3) })
	third.expectAt(t, at3)
	h.promises[v3] = complete
	do(func() error { _, err := third.commit(s.ImportInPlace(at3), label); return err })
	do(func() error { _, err := third.commit(s.ImportFrom(at3), label); return err })
	h.copies[v3] = true
}

// runDraft lists so many files that the manifest goes to the disk, and keeps none.
func (h *history) runDraft(t *testing.T, disk *memFS) {
	many := smallFiles(spoolMemory/refSize+1, 10)
	id := h.share(t, many)
	h.promises[id] = gone
	var s *Store
	persist(t, func() (err error) { s, err = open(disk, Options{syncDelay: -1}); return err })
	persist(t, func() error {
		d := s.Draft()
		defer d.Discard()
		for _, it := range many {
			if err := d.Add(it.Entry, bytes.NewReader(it.data)); err != nil {
				return err
			}
		}
		if spools, _ := disk.List(importsDir); len(spools) == 0 {
			t.Fatal("the draft has written nothing")
		}
		drafted, err := d.ID()
		if err == nil && drafted != id {
			t.Fatalf("the draft has the ID %v, and the share %v", drafted, id)
		}
		return err
	})
}

// runUpgrade gives a store of format 1 its first slab, and frees a loose piece.
func (h *history) runUpgrade(t *testing.T, disk *memFS) {
	old := h.share(t, fixture[0].sample)
	added := oneFile(noise(1, slabMin))
	id := h.share(t, added)
	h.promises[old] = complete
	var s *Store
	persist(t, func() (err error) { s, err = open(disk, Options{syncDelay: -1}); return err })
	h.promises[id] = either
	persist(t, func() error { _, err := added.tryImport(s, Label{Name: "sample"}); return err })
	h.promises[id] = complete
	h.promises[old] = either
	persist(t, removal(s, old))
	h.promises[old] = gone
}

// keepLanding returns a function that puts the landing back as it is now. It lies on a real
// disk, which an audit has in common with the run that it interrupts.
func (h *history) keepLanding(t *testing.T) (restore func()) {
	if h.received == (Place{}) || len(landingsBeside(h.received)) == 0 {
		return func() {}
	}
	landing := landingsBeside(h.received)[0]
	kept := filepath.Join(filepath.Dir(landing), "kept")
	check(t, os.Rename(landing, kept))
	check(t, os.CopyFS(landing, os.DirFS(kept)))
	return func() {
		check(t, os.RemoveAll(landing))
		check(t, os.Rename(kept, landing))
	}
}

// audit opens a disk and checks it against the promises.
func (h *history) audit(t *testing.T, when string, disk *memFS, chunks map[ID][]uint32) {
	t.Helper()
	defer func() {
		if t.Failed() {
			t.Log("after", when)
		}
	}()
	defer h.keepLanding(t)()
	s, err := open(disk, Options{syncDelay: -1})
	check(t, err)
	check(t, s.Recheck(t.Context()))
	check(t, s.Sync()) // A slab that was copied goes with the Sync after that.
	if version, _ := readFormat(disk); version < formatVersion && len(s.pieces.slabs) > 0 {
		t.Fatalf("a store of format %d has a slab", version)
	}
	for _, id := range sortedIDs(h.promises) {
		st, err := s.State(id)
		switch p := h.promises[id]; {
		case p == gone || p == either && err != nil:
			wantError(t, err, ErrUnknown)
			continue
		case err != nil || p == complete && !st.Complete:
			t.Fatalf("a share promised as %d is %+v, %v", p, st, err)
		case h.copies[id] && st.Place != Place{}:
			t.Fatalf("a copy lives at %v", st.Place)
		case !slices.Contains([]string{"sample", "first", fixture[0].label.Name}, st.Label.Name):
			t.Fatalf("the label is %+v", st.Label)
		case slices.ContainsFunc(chunks[id], func(i uint32) bool { return !st.Held(i) }):
			t.Fatalf("chunks %v are lacking, though %v were promised", lacking(st), chunks[id])
		}
		// Whatever it claims to hold is right, and the rest can still be fetched.
		_, err = tryFetch(h.source, s, id, isComplete)
		check(t, err)
		h.samples[id].expectIn(t, s, id)
	}
	if _, size := disk.files(); size != used(t, s) && !disk.noHoles {
		t.Fatalf("%d bytes on disk, %d counted", size, used(t, s))
	}
	for _, in := range s.List() {
		check(t, s.Remove(in.ID))
	}
	if h.received != (Place{}) {
		expectNoLanding(t, h.received)
	}
	if names, _ := disk.files(); len(names) > 0 {
		t.Fatalf("leaked %v", names)
	}
	if names, _ := disk.List(sharesDir); len(names) > 0 {
		t.Fatalf("leaked %v", names)
	}
}

func TestCrashAtEveryStep(t *testing.T)   { forEachScript(t, crashAtEveryStep) }
func TestAnyStepMayFailOnce(t *testing.T) { forEachScript(t, failEachStepOnce) }

func crashAtEveryStep(t *testing.T, run script, newDisk func() *memFS) {
	h, disk, rng := newHistory(t), newDisk(), rand.New(rand.NewPCG(1, 2))
	steps := 0
	disk.before = func(op, name string) error {
		steps++
		when := fmt.Sprintf("step %d (%s %s)", steps, op, name)
		h.audit(t, "a kill at "+when, disk.kill(), h.put)
		for _, spare := range []float64{0, 0.5, 0.8} {
			h.audit(t, "a power loss at "+when, disk.powerLoss(rng, spare), h.synced)
		}

		// The power may also fail while the store recovers from the kill.
		recovering := disk.kill()
		recovering.before = func(op, name string) error {
			if rng.IntN(4) == 0 {
				h.audit(t, fmt.Sprintf("a kill at %s and a power loss at %s %s", when, op, name), recovering.powerLoss(rng, 0.5), h.synced)
			}
			return nil
		}
		_, err := open(recovering, Options{syncDelay: -1})
		return err
	}
	run(h, t, disk)
	check(t, disk.before("the end", ""))
}

func failEachStepOnce(t *testing.T, run script, newDisk func() *memFS) {
	for failing, steps := 1, 1; failing <= steps; failing++ {
		h, disk := newHistory(t), newDisk()
		steps = 0
		disk.before = func(string, string) error {
			steps++
			if steps == failing {
				return errFull
			}
			return nil
		}
		run(h, t, disk)
		h.audit(t, fmt.Sprint("a failure of step ", failing), disk.powerLoss(rand.New(rand.NewPCG(1, 2)), 0), h.put)
	}
}
