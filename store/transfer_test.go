package store

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

func TestAnySizeMakesTheRoundTrip(t *testing.T) {
	from, to := openDisk(t), openDisk(t)
	sizes := []int{0, 1, 3*ChunkSize + 7}
	for _, edge := range []int{symbolSize, slabMin, ChunkSize} {
		sizes = append(sizes, edge-1, edge, edge+1)
	}
	for i, size := range sizes {
		sm := oneFile(noise(byte(i), size))
		id := sm.importTo(t, from)
		if got, want := fetch(t, from, to, id, isComplete), 1+(size+ChunkSize-1)/ChunkSize; got != want {
			t.Errorf("%d bytes took %d chunks, want %d", size, got, want)
		}
		sm.expectIn(t, to, id)
	}
}

func drawItems(t *rapid.T, dir string, depth int) (items []item) {
	// '-' and '.' sort before the slash, which is what makes the order subtle.
	name := rapid.SampledFrom([]string{"a", "a-", "a.b", "ab", "b", "...", "\xff", "é", `c:\`})
	names := rapid.SliceOfNDistinct(name, 0, 5, rapid.ID).Draw(t, "names")
	slices.Sort(names)
	for _, name := range names {
		switch kind := rapid.IntRange(0, 4).Draw(t, "kind"); {
		case kind == 0 && depth < 3:
			items = append(append(items, folderItem(dir+name)), drawItems(t, dir+name+"/", depth+1)...)
		case kind == 1:
			items = append(items, linkItem(dir+name, "a/b"))
		default:
			size := rapid.SampledFrom([]int{0, 1, 900, 30000, 100000, ChunkSize, 2*ChunkSize + 5}).Draw(t, "size")
			it := fileItem(dir+name, noise(rapid.ByteMax(3).Draw(t, "seed"), size))
			it.Executable = kind == 2
			items = append(items, it)
		}
	}
	return items
}

func TestAnyTreeMakesTheRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sm := folder(drawItems(t, "", 0)...)
		from, to := openMem(t), openMem(t)
		id := sm.importTo(t, from)
		fetch(t, from, to, id, isComplete)
		sm.expectIn(t, to, id)
		if again := sm.importTo(t, to); again != id {
			t.Fatalf("the same content has the IDs %v and %v", id, again)
		}
		check(t, to.Remove(id))
		if n := used(t, to); n != 0 {
			t.Fatalf("%d bytes are left in an empty store", n)
		}
	})
}

func TestLayoutGrowsInThreeSteps(t *testing.T) {
	from, to := openMem(t), openMem(t)
	sm := smallFiles(9000, 40)
	id := sm.importTo(t, from)
	check(t, to.Wish(id, Label{}))
	err := pass(from, to, id, 1)
	wantError(t, err, ErrNotHeld)

	for _, step := range []struct {
		index, chunks uint32
		grew          bool
	}{{0, 4, true}, {0, 4, false}, {3, 4, false}, {1, 4, false}, {2, 7, true}, {6, 7, false}, {4, 7, false}, {5, 7, false}} {
		check(t, pass(from, to, id, step.index))
		in, announced := infoOf(t, to, id), len(to.Changes()) > 0
		if announced != step.grew || in.Chunks != step.chunks || in.Meta != 4 {
			t.Fatalf("after %+v: announced %v, %+v", step, announced, in)
		}
	}
	sm.expectIn(t, to, id)
	if perFile := to.shares[id].root.length / 9000; perFile > 50 {
		t.Errorf("the manifest takes %d bytes a file", perFile)
	}
}

func TestPutRefusesWrongData(t *testing.T) {
	from, to := openMem(t), openMem(t)
	id := smallFiles(9000, 40).importTo(t, from)
	err := pass(from, to, id, 0)
	wantError(t, err, ErrUnknown)
	check(t, to.Wish(id, Label{}))
	buf := make([]byte, ChunkSize)
	for index := range infoOf(t, from, id).Chunks {
		n, err := from.ReadChunk(id, index, buf)
		check(t, err)
		altered, before := slices.Clone(buf[:n]), used(t, to)
		altered[n-1] ^= 1
		for _, wrong := range [][]byte{nil, buf[:n-1], altered, make([]byte, ChunkSize)} {
			err := to.Put(id, index, wrong)
			wantError(t, err, ErrMismatch)
		}
		if used(t, to) != before || stateOf(t, to, id).Held(index) {
			t.Fatalf("wrong data for chunk %d left a trace", index)
		}
		err = to.Put(id, index, buf[:n])
		check(t, err)
	}
}

// The 4 GiB of zeros are one piece, and the manifest is made by hand to save
// hashing them.
func TestFileOver4GiB(t *testing.T) {
	const repeats = 1<<32/ChunkSize + 1
	zeros, tail := make([]byte, ChunkSize), []byte("beyond 4 GiB")
	size := int64(repeats)*ChunkSize + int64(len(tail))
	body := appendEntry(appendRef(appendRef(nil, refOf(zeros)), refOf(tail)), Entry{Path: Top, Size: size}, "")
	body = slices.Concat(body, []byte{firstUse}, bytes.Repeat([]byte{1}, repeats-1), []byte{firstUse})
	root := encodeRoot(summary{File, size, 1, 2, len(body)}, body)
	s, id := openMem(t), ID(refOf(root).hash)
	check(t, s.Wish(id, Label{}))
	for i, chunk := range [][]byte{root, zeros, tail} {
		err := s.Put(id, uint32(i), chunk)
		check(t, err)
	}
	if in := infoOf(t, s, id); !in.Complete || in.Have != size {
		t.Fatalf("got %+v, want all of %d bytes", in, size)
	}
	r := s.NewReader(id)
	if e, err := r.Next(); err != nil || e.Size != size {
		t.Fatalf("got %+v, %v", e, err)
	}
	for range repeats - 1 {
		_, _, err := r.decoder.piece()
		check(t, err)
	}
	if rest, err := io.ReadAll(r); err != nil || !bytes.Equal(rest, append(zeros, tail...)) {
		t.Errorf("the %d bytes around 4 GiB are wrong: %v", len(rest), err)
	}
}

func TestReaderFollowsAFetch(t *testing.T) {
	from, to := openMem(t), openMem(t)
	sm := folder(fileItem("a", noise(1, 2*ChunkSize+9)), fileItem("b", []byte("small")), fileItem("c", noise(2, ChunkSize)))
	id := sm.importTo(t, from)
	check(t, to.Wish(id, Label{}))
	var next uint32
	retry := func(err error) bool {
		if !errors.Is(err, ErrNotHeld) {
			return false
		}
		err = pass(from, to, id, next)
		check(t, err)
		next++
		return true
	}
	r := to.NewReader(id)
	for _, want := range sm {
		e, err := r.Next()
		for retry(err) {
			e, err = r.Next()
		}
		var got bytes.Buffer
		for _, err = got.ReadFrom(r); retry(err); {
			_, err = got.ReadFrom(r)
		}
		if err != nil || e != want.Entry || !bytes.Equal(got.Bytes(), want.data) {
			t.Fatalf("%s: read %d bytes, %v", want.Path, got.Len(), err)
		}
	}
	check(t, to.Remove(id))
	_, err := r.Next()
	wantError(t, err, ErrUnknown)
}

// Shares with pieces in common come and go at once, while syncs move the files.
func TestConcurrentUse(t *testing.T) {
	from := openMem(t)
	s, err := Open(t.TempDir(), Options{syncDelay: 1})
	check(t, err)
	defer s.Close()
	var wg sync.WaitGroup
	for i := range 4 {
		sm := append(smallFiles(50+10*i, 3000), fileItem("large", noise(0, 2*ChunkSize)), fileItem("own", noise(byte(i), 50000)))
		id := sm.importTo(t, from)
		wg.Go(func() {
			for round := range 8 {
				if err := addReadRemove(from, s, sm, id, round%2 == 0); err != nil {
					t.Errorf("share %d, round %d: %v", i, round, err)
				}
			}
		})
	}
	wg.Wait()
	if n := used(t, s); n != 0 {
		t.Errorf("%d bytes are left in an empty store", n)
	}
}

func addReadRemove(from, s *Store, sm sample, id ID, local bool) (err error) {
	if local {
		_, err = sm.tryImport(s, Label{})
	} else {
		err = s.Wish(id, Label{})
		if err == nil {
			_, err = tryFetch(from, s, id, isComplete)
		}
	}
	if err != nil {
		return err
	}
	r := s.NewReader(id)
	for _, it := range sm {
		_, nextErr := r.Next()
		if data, err := io.ReadAll(r); nextErr != nil || err != nil || !bytes.Equal(data, it.data) {
			return fmt.Errorf("%s is wrong: %w", it.Path, errors.Join(nextErr, err))
		}
	}
	return s.Remove(id)
}
