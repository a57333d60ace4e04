package store

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
)

const symbolSize = 1344

// tester is what testing.TB and rapid.T have in common.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
	Cleanup(func())
}

func check(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func wantError(t tester, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got error %v, want %v", err, want)
	}
}

func noise(seed byte, n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(b)
	return b
}

// openOn opens a store that syncs only when told to.
func openOn(t tester, fsys fileSystem) *Store {
	t.Helper()
	s, err := open(fsys, Options{syncDelay: -1})
	check(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func openMem(t tester) *Store { return openOn(t, newMemFS()) }

func openDisk(t testing.TB) *Store { return openOn(t, osFS(t.TempDir())) }

// An item is an entry with its content, and a sample a whole share.
type item struct {
	Entry
	data []byte
}

type sample []item

func fileItem(path string, data []byte) item {
	return item{Entry{Path: path, Size: int64(len(data))}, data}
}

func folderItem(path string) item { return item{Entry: Entry{Path: path, Kind: Folder}} }
func linkItem(path, target string) item {
	return item{Entry: Entry{Path: path, Kind: Link, Target: target}}
}

func oneFile(data []byte) sample  { return sample{fileItem(Top, data)} }
func folder(items ...item) sample { return append(sample{folderItem(Top)}, items...) }

// smallFiles is a folder of n distinct files, each of at least size bytes.
func smallFiles(n, size int) sample {
	sm := folder()
	for i := range n {
		sm = append(sm, fileItem(fmt.Sprintf("f%06d", i), fmt.Appendf(nil, "<%0*d>", size-2, i)))
	}
	return sm
}

func (sm sample) tryImport(s *Store, label Label) (ID, error) { return sm.commit(s.Import(), label) }

func (sm sample) addTo(im *Importer) error {
	for _, it := range sm {
		if err := im.Add(it.Entry, bytes.NewReader(it.data)); err != nil {
			return err
		}
	}
	return nil
}

func (sm sample) commit(im *Importer, label Label) (ID, error) {
	defer im.Abort()
	if err := sm.addTo(im); err != nil {
		return ID{}, err
	}
	return im.Commit(label)
}

// newPlace returns a place of this process's user at which there is nothing yet.
func newPlace(t testing.TB) Place {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	check(t, err)
	return Place{Path: filepath.Join(dir, "share"), User: strconv.Itoa(os.Geteuid())}
}

// writeOut writes the sample's files and folders to a new place.
func (sm sample) writeOut(t testing.TB) Place {
	at := newPlace(t)
	for _, it := range sm {
		switch it.Kind {
		case Folder:
			check(t, os.Mkdir(at.pathOf(it.Path), 0o755))
		case File:
			check(t, os.WriteFile(at.pathOf(it.Path), it.data, 0o644))
		case Link:
		}
	}
	return at
}

// shareInPlace writes the sample out and shares it from there.
func (sm sample) shareInPlace(t testing.TB, s *Store) (ID, Place) {
	t.Helper()
	at := sm.writeOut(t)
	id, err := sm.commit(s.ImportInPlace(at), Label{Name: "sample"})
	check(t, err)
	return id, at
}

func (sm sample) importTo(t tester, s *Store) ID {
	t.Helper()
	id, err := sm.tryImport(s, Label{Name: "sample"})
	check(t, err)
	return id
}

// expectIn checks that a share is complete and reads back as the sample.
func (sm sample) expectIn(t tester, s *Store, id ID) {
	t.Helper()
	if in := infoOf(t, s, id); !in.Complete || in.Have != in.Size || in.Missing != 0 {
		t.Fatalf("not complete: %+v", in)
	}
	r := s.NewReader(id)
	for _, want := range sm {
		e, err := r.Next()
		check(t, err)
		data, err := io.ReadAll(r)
		check(t, err)
		if e != want.Entry || !bytes.Equal(data, want.data) {
			t.Fatalf("read %+v with %d bytes, want %+v", e, len(data), want.Entry)
		}
	}
	_, err := r.Next()
	wantError(t, err, io.EOF)
}

func infoOf(t tester, s *Store, id ID) Info {
	t.Helper()
	in, err := s.Info(id)
	check(t, err)
	return in
}

func stateOf(t tester, s *Store, id ID) *State {
	t.Helper()
	st, err := s.State(id)
	check(t, err)
	return st
}

func used(t tester, s *Store) int64 {
	t.Helper()
	u, err := s.Usage()
	check(t, err)
	return u.Used
}

func lacking(st *State) (indexes []uint32) {
	for i := range st.Chunks {
		if !st.Held(i) {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// pass copies a chunk, padded to whole symbols as it is on the air.
func pass(from, to *Store, id ID, index uint32) error {
	buf := make([]byte, ChunkSize)
	n, err := from.ReadChunk(id, index, buf)
	if err != nil {
		return err
	}
	return to.Put(id, index, buf[:(n+symbolSize-1)/symbolSize*symbolSize])
}

// tryFetch passes lacking chunks in random order until done is satisfied, and
// counts them.
func tryFetch(from, to *Store, id ID, done func(Info) bool) (passed int, err error) {
	rng := rand.New(rand.NewPCG(uint64(id[0]), uint64(id[1])))
	for ; ; passed++ {
		st, err := to.State(id)
		if err != nil || done(st.Info) {
			return passed, err
		}
		indexes := lacking(st)
		if len(indexes) == 0 {
			return passed, fmt.Errorf("stuck at %+v", st.Info)
		}
		if err := pass(from, to, id, indexes[rng.IntN(len(indexes))]); err != nil {
			return passed, err
		}
	}
}

func isComplete(in Info) bool  { return in.Complete }
func hasManifest(in Info) bool { return in.HasManifest }

func fetch(t tester, from, to *Store, id ID, done func(Info) bool) int {
	t.Helper()
	check(t, to.Wish(id, Label{Name: "sample"}))
	n, err := tryFetch(from, to, id, done)
	check(t, err)
	return n
}

func expectChanges(t tester, s *Store, want ...ID) {
	t.Helper()
	got := s.Changes()
	if len(got) != len(want) || slices.ContainsFunc(want, func(id ID) bool { return !slices.Contains(got, id) }) {
		t.Fatalf("changes are %v, want %v", got, want)
	}
}
