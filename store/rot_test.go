package store

import (
	"bytes"
	"io"
	"testing"
)

// rotSample has a manifest chunk, packs and a loose piece.
func rotSample() sample { return append(smallFiles(4500, 20), fileItem("large", noise(1, ChunkSize))) }

func TestRotIsNeverServedAndIsFetchedAgain(t *testing.T) {
	from, sm := openMem(t), rotSample()
	id := sm.importTo(t, from)
	root := make([]byte, ChunkSize)
	n, err := from.ReadChunk(id, 0, root)
	check(t, err)
	firstRef := refOf(sm[1].data)
	for name, text := range map[string][]byte{
		"root":        root[:n],
		"manifest":    append(appendRef(nil, refOf(sm[len(sm)-1].data)), byte(Folder)),
		"small piece": sm[100].data,
		"large piece": sm[len(sm)-1].data[5000:5032],
		"pack header": appendRef([]byte{maxGathered >> 8, 0}, firstRef),
	} {
		for _, when := range []string{"running", "stopped", "read-only"} {
			if name == "pack header" && when != "stopped" {
				continue // a running store has its index in memory
			}
			t.Run(name+" "+when, func(t *testing.T) {
				disk := from.fs.(*memFS).kill()
				s := openOn(t, disk)
				if !disk.rot(text) {
					t.Fatal("nothing to damage")
				}
				switch when {
				case "stopped":
					s = openOn(t, disk)
				case "read-only":
					disk.before = func(string, string) error { return errReadOnly }
				}
				buf := make([]byte, ChunkSize)
				for index := range infoOf(t, s, id).Chunks {
					if _, err := s.ReadChunk(id, index, buf); err != nil {
						wantError(t, err, ErrNotHeld)
					}
				}
				if infoOf(t, s, id).Complete {
					t.Fatal("the damage went unnoticed")
				}
				disk.before = nil
				if n := fetch(t, from, s, id, isComplete); n != 1 {
					t.Errorf("mending took %d chunks", n)
				}
				sm.expectIn(t, s, id)
				check(t, s.Close())
				sm.expectIn(t, openOn(t, disk), id)
			})
		}
	}
}

func TestContentOutlastsItsManifest(t *testing.T) {
	from, sm, other := openMem(t), rotSample(), oneFile(noise(2, ChunkSize))
	id := sm.importTo(t, from)
	alone := used(t, from)
	root := make([]byte, ChunkSize)
	n, err := from.ReadChunk(id, 0, root)
	check(t, err)
	lastRef := appendRef(nil, refOf(sm[len(sm)-1].data))
	for name, damage := range map[string]func(*memFS) bool{
		"rotten root":     func(disk *memFS) bool { return disk.rot(root[:n]) },
		"rotten manifest": func(disk *memFS) bool { return disk.rot(append(lastRef, byte(Folder))) },
		"lost slot of the manifest": func(disk *memFS) bool {
			slot := appendRef(nil, from.shares[id].root.meta[1])
			return disk.rot(slot)
		},
	} {
		t.Run(name, func(t *testing.T) {
			disk := from.fs.(*memFS).kill()
			s := openOn(t, disk)
			otherID := other.importTo(t, s)
			check(t, s.Close())
			if !damage(disk) {
				t.Fatal("nothing to damage")
			}
			check(t, openOn(t, disk).Close())
			s = openOn(t, disk)
			check(t, s.Remove(otherID))
			im := s.Import()
			check(t, im.Add(Entry{Path: Top}, bytes.NewReader(noise(3, ChunkSize))))
			im.Abort()
			if in := infoOf(t, s, id); !in.LostManifest {
				t.Fatalf("the damage went unnoticed: %+v", in)
			}

			given := openOn(t, disk.kill())
			check(t, given.Remove(id))
			if left := used(t, given); left != 0 {
				t.Errorf("giving the share up left %d bytes", left)
			}

			if n := fetch(t, from, s, id, isComplete); n != 1 {
				t.Errorf("mending took %d chunks", n)
			}
			check(t, s.Sync())
			sm.expectIn(t, s, id)
			if now := used(t, s); now > alone+ChunkSize/2 {
				t.Errorf("once mended the store has %d bytes, and the share alone takes %d", now, alone)
			}
		})
	}
}

func TestNewWishHoldsNothingBack(t *testing.T) {
	s := openMem(t)
	check(t, s.Wish(ID{1}, Label{}))
	check(t, s.Remove(oneFile(noise(1, ChunkSize)).importTo(t, s)))
	if left := used(t, s); left != 0 {
		t.Errorf("%d bytes are left", left)
	}
}

func TestReaderResumesAfterRot(t *testing.T) {
	from, disk, sm := openMem(t), newMemFS(), oneFile(noise(1, 2*ChunkSize))
	s := openOn(t, disk)
	id, other := sm.importTo(t, s), folder(fileItem("x", sm[0].data)).importTo(t, s)
	sm.importTo(t, from)
	s.Changes()
	disk.rot(sm[0].data[ChunkSize:][:32])
	r := s.NewReader(id)
	_, err := r.Next()
	check(t, err)
	first, err := io.ReadAll(r)
	wantError(t, err, ErrDamaged)
	expectChanges(t, s, id, other)
	fetch(t, from, s, id, isComplete)
	rest, err := io.ReadAll(r)
	if err != nil || string(first)+string(rest) != string(sm[0].data) {
		t.Errorf("read %d and %d bytes, %v", len(first), len(rest), err)
	}
}

func TestVerifyFindsEverything(t *testing.T) {
	disk, sm := newMemFS(), rotSample()
	s := openOn(t, disk)
	large := sm[len(sm)-1].data
	want := map[ID]int{sm.importTo(t, s): 3, oneFile(large).importTo(t, s): 1}
	intact, err := oneFile([]byte("intact")).tryImport(s, Label{Name: "rotten label"})
	check(t, err)
	for _, text := range [][]byte{sm[1].data, sm[2].data, sm[4400].data, large[:32], []byte("rotten label")} {
		disk.rot(text)
	}
	if in := infoOf(t, openOn(t, disk.kill()), intact); !in.Complete || in.Label.Name != intact.String()[:12] {
		t.Errorf("with a damaged label the share is %+v", in)
	}
	for range 2 {
		verdicts, err := s.Verify(t.Context())
		if err != nil || len(verdicts) != 3 {
			t.Fatalf("got %+v, %v", verdicts, err)
		}
		for _, v := range verdicts {
			if v.Damaged != want[v.ID] || v.Bytes == 0 {
				t.Errorf("got %+v, want %d damaged", v, want[v.ID])
			}
		}
		clear(want)
	}
	if name := infoOf(t, openOn(t, disk.kill()), intact).Label.Name; name != "rotten label" {
		t.Errorf("the label is now %q", name)
	}
}

func TestVerifyMendsAPackHeader(t *testing.T) {
	disk, sm := newMemFS(), smallFiles(3, 10)
	s := openOn(t, disk)
	id := sm.importTo(t, s)
	if !disk.rot(appendRef(nil, refOf(sm[1].data))) {
		t.Fatal("nothing to damage")
	}
	_, err := s.Verify(t.Context())
	check(t, err)
	sm.expectIn(t, openOn(t, disk.kill()), id)
}

func TestSharingAgainMendsRot(t *testing.T) {
	disk, sm := newMemFS(), oneFile(noise(1, ChunkSize+100))
	s := openOn(t, disk)
	sm.importTo(t, s)
	disk.rot(sm[0].data[:32])
	disk.rot(sm[0].data[ChunkSize:])
	sm.expectIn(t, s, sm.importTo(t, s))
}

// A peer knows the hashes of what it has fetched, and can name them falsely.
func TestFalseRefsCannotPassForRot(t *testing.T) {
	s, sm := openMem(t), oneFile([]byte("genuine"))
	id := sm.importTo(t, s)
	nearly, shorter := refOf(sm[0].data), refOf(sm[0].data)
	nearly.hash[31] ^= 1
	shorter.length--
	for _, r := range []ref{nearly, shorter} {
		check(t, s.Wish(ID(r.hash), Label{}))
		body := append(appendEntry(appendRef(nil, r), Entry{Path: Top, Size: int64(r.length)}, ""), firstUse)
		forged, err := putRoot(s, encodeRoot(summary{File, int64(r.length), 1, 1, len(body)}, body))
		check(t, err)
		_, err = s.ReadChunk(forged, 1, make([]byte, ChunkSize))
		wantError(t, err, ErrNotHeld)
	}
	sm.expectIn(t, s, id)
}
