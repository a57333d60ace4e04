package store

import (
	"fmt"
	"math/rand/v2"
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
}

func newHistory(t tester) *history {
	return &history{openMem(t), map[ID]sample{}, map[ID]promise{}, map[ID][]uint32{}, map[ID][]uint32{}}
}

func (h *history) share(t *testing.T, sm sample) ID {
	id := sm.importTo(t, h.source)
	h.samples[id] = sm
	return id
}

// run repeats any call that fails, once.
func (h *history) run(t *testing.T, disk *memFS) {
	small := smallFiles(12, 20000)
	a := h.share(t, append(small[:9:9], fileItem("x", noise(1, ChunkSize+50))))
	b := h.share(t, folder(small[2], small[4], small[11], fileItem("y", noise(2, ChunkSize))))
	c := h.share(t, append(small[:1:1], small[4], small[12], fileItem("z", noise(3, ChunkSize+40000))))
	var s *Store
	do := func(f func() error) {
		t.Helper()
		if f() != nil {
			check(t, f())
		}
	}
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
	do(func() error {
		if _, err := s.Info(a); err != nil {
			return s.collect()
		}
		return s.Remove(a) // splits the packs that b and c share with it
	})
	h.promises[a] = gone
}

// audit opens a disk and checks it against the promises.
func (h *history) audit(t *testing.T, when string, disk *memFS, chunks map[ID][]uint32) {
	t.Helper()
	defer func() {
		if t.Failed() {
			t.Log("after", when)
		}
	}()
	s, err := open(disk, Options{syncDelay: -1})
	check(t, err)
	for _, id := range sortedIDs(h.promises) {
		st, err := s.State(id)
		switch p := h.promises[id]; {
		case p == gone || p == either && err != nil:
			wantError(t, err, ErrUnknown)
			continue
		case err != nil || p == complete && !st.Complete:
			t.Fatalf("a share promised as %d is %+v, %v", p, st, err)
		case st.Label.Name != "sample" && st.Label.Name != "first":
			t.Fatalf("the label is %+v", st.Label)
		case slices.ContainsFunc(chunks[id], func(i uint32) bool { return !st.Held(i) }):
			t.Fatalf("chunks %v are lacking, though %v were promised", lacking(st), chunks[id])
		}
		// Whatever it claims to hold is right, and the rest can still be fetched.
		_, err = tryFetch(h.source, s, id, isComplete)
		check(t, err)
		h.samples[id].expectIn(t, s, id)
	}
	if _, size := disk.files(); size != used(t, s) {
		t.Fatalf("%d bytes on disk, %d counted", size, used(t, s))
	}
	for _, in := range s.List() {
		check(t, s.Remove(in.ID))
	}
	if names, _ := disk.files(); len(names) > 0 {
		t.Fatalf("leaked %v", names)
	}
}

func TestCrashAtEveryStep(t *testing.T) {
	h, disk, rng := newHistory(t), newMemFS(), rand.New(rand.NewPCG(1, 2))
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
	h.run(t, disk)
	check(t, disk.before("the end", ""))
}

func TestAnyStepMayFailOnce(t *testing.T) {
	for failing, steps := 1, 1; failing <= steps; failing++ {
		h, disk := newHistory(t), newMemFS()
		steps = 0
		disk.before = func(string, string) error {
			steps++
			if steps == failing {
				return errFull
			}
			return nil
		}
		h.run(t, disk)
		h.audit(t, fmt.Sprint("a failure of step ", failing), disk.powerLoss(rand.New(rand.NewPCG(1, 2)), 0), h.put)
	}
}
