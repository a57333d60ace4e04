package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"testing"
)

func putRoot(s *Store, root []byte) (ID, error) {
	id := ID(refOf(root).hash)
	if err := s.Wish(id, Label{}); err != nil {
		return id, err
	}
	return id, s.Put(id, 0, root)
}

// forge encodes a sample of small files as a peer could, with no checks.
func (sm sample) forge() (summary, []byte) {
	sum := summary{kind: sm[0].Kind, entries: len(sm)}
	var table, entries []byte
	last := ""
	for _, it := range sm {
		entries, last = appendEntry(entries, it.Entry, last), strings.TrimPrefix(it.Path, Top)
		if len(it.data) > 0 {
			table, entries = appendRef(table, refOf(it.data)), append(entries, firstUse)
			sum.pieces++
			sum.size += it.Size
		}
	}
	sum.length = len(table) + len(entries)
	return sum, append(table, entries...)
}

func unsafeTrees() map[string]sample {
	empty := func(path string) item { return fileItem(path, nil) }
	deep, detours := folder(), folder(folderItem("d"))
	for i := range maxDepth + 1 {
		deep = append(deep, folderItem(strings.Repeat("d/", i)+"d"))
	}
	for i := range maxDetours + 1 {
		detours = append(detours, linkItem(fmt.Sprintf("l%04d", i), "d/.."))
	}
	return map[string]sample{
		"no top":             {empty("a")},
		"top is a link":      {linkItem(Top, "a")},
		"second top":         folder(folderItem(Top)),
		"inside a top file":  {empty(Top), empty("a")},
		"parent":             folder(empty("../a")),
		"parent within":      folder(folderItem("a"), empty("a/..")),
		"absolute":           folder(empty("/a")),
		"empty element":      folder(folderItem("a"), empty("a//b")),
		"NUL":                folder(empty("a\x00")),
		"long path":          folder(empty(strings.Repeat("a", maxPath+1))),
		"deep":               deep,
		"twice":              folder(empty("a"), empty("a")),
		"twice, apart":       folder(folderItem("a"), empty("a/b"), linkItem("a", ".")),
		"unsorted":           folder(empty("b"), empty("a")),
		"back into a folder": folder(folderItem("a"), empty("a-"), empty("a/b")),
		"no parent":          folder(empty("a/b")),
		"inside a file":      folder(empty("a"), empty("a/b")),
		"inside a link":      folder(linkItem("a", "."), empty("a/b")),
		"unknown kind":       folder(item{Entry: Entry{Path: "a", Kind: 3}}),
		"empty link":         folder(linkItem("a", "")),
		"absolute link":      folder(linkItem("a", "/etc")),
		"link upwards":       folder(folderItem("a"), linkItem("a/b", "../..")),
		"link through link":  folder(linkItem("a", "b/.."), linkItem("b", ".")),
		"too many detours":   detours,
	}
}

func TestUnsafeTreesAreRefusedFromBothSides(t *testing.T) {
	for name, sm := range unsafeTrees() {
		t.Run(name, func(t *testing.T) {
			s := openMem(t)
			_, err := sm.tryImport(s, Label{})
			wantError(t, err, ErrInvalid)
			if len(s.List()) > 0 || used(t, s) > 0 {
				t.Error("the import left a trace")
			}
			id, err := putRoot(s, encodeRoot(sm.forge()))
			wantError(t, err, ErrInvalid)
			wantError(t, infoOf(t, s, id).Err, ErrInvalid)
			_, err = s.NewReader(id).Next()
			wantError(t, err, ErrInvalid)
			check(t, s.Remove(id))
		})
	}
}

func safeLinks() sample {
	return folder(folderItem("a"), linkItem("a/detour", "../z/../a/"), linkItem("a/top", ".."),
		linkItem("dangling", "./no/such"), fileItem("f", []byte("text")), folderItem("z"))
}

func TestLinksInsideTheTreeAreKept(t *testing.T) {
	s := openMem(t)
	safeLinks().expectIn(t, s, safeLinks().importTo(t, s))
}

func TestRootMustAgreeWithItsManifest(t *testing.T) {
	for name, alter := range map[string]func(*summary, []byte) []byte{
		"size":          func(s *summary, b []byte) []byte { s.size++; return b },
		"kind":          func(s *summary, b []byte) []byte { s.kind = File; return b },
		"more entries":  func(s *summary, b []byte) []byte { s.entries++; return b },
		"fewer entries": func(s *summary, b []byte) []byte { s.entries--; return b },
		"trailing byte": func(s *summary, b []byte) []byte { s.length++; return append(b, 0) },
		"piece twice":   func(_ *summary, b []byte) []byte { copy(b[refSize:], b[:refSize]); return b },
		"piece length":  func(_ *summary, b []byte) []byte { b[refSize-1]++; return b },
		"unused piece":  func(_ *summary, b []byte) []byte { b[len(b)-1] = 1; return b },
		"future piece":  func(_ *summary, b []byte) []byte { b[len(b)-1] = 2; return b },
		"huge":          func(s *summary, b []byte) []byte { s.size = maxSize + 1; return b },
		"crowded":       func(s *summary, b []byte) []byte { s.entries = maxEntries + 1; return b },
		"long manifest": func(s *summary, b []byte) []byte { s.length = maxManifest + 1; return b },
	} {
		sum, body := smallFiles(2, 10).forge()
		body = alter(&sum, body)
		if _, err := putRoot(openMem(t), encodeRoot(sum, body)); !errors.Is(err, ErrInvalid) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	_, err := putRoot(openMem(t), []byte{rootVersion + 1, 0, 0, 5, 0})
	wantError(t, err, ErrNewer)
}

func FuzzRoot(f *testing.F) {
	f.Add(encodeRoot(safeLinks().forge()))
	f.Add(encodeRoot(summary{Folder, 9, 9, 9, ChunkSize + 1}, make([]byte, 64)))
	f.Fuzz(func(t *testing.T, b []byte) {
		b = trimRoot(b)
		r, err := parseRoot(b)
		if err != nil {
			wantError(t, err, ErrInvalid)
			return
		}
		if !slices.Equal(encodeRoot(r.summary, b[rootHeaderSize:]), b) {
			t.Errorf("%+v encodes differently", r.summary)
		}
	})
}

func FuzzManifest(f *testing.F) {
	seeds := unsafeTrees()
	seeds["links"], seeds["files"], seeds["file"] = safeLinks(), smallFiles(3, 5), oneFile([]byte("x"))
	for _, sm := range seeds {
		if sum, body := sm.forge(); len(body) < 1000 {
			f.Add(sum.kind == Folder, uint32(sum.size), uint8(sum.entries), uint8(sum.pieces), body)
		}
	}
	f.Fuzz(func(t *testing.T, isFolder bool, size uint32, entries, pieces uint8, body []byte) {
		sum := summary{File, int64(size), int(entries), int(pieces), len(body)}
		if isFolder {
			sum.kind = Folder
		}
		if !sum.inline() {
			return
		}
		s := openMem(t)
		id, err := putRoot(s, encodeRoot(sum, body))
		if err != nil {
			wantError(t, err, ErrInvalid)
			return
		}
		seen := make(map[string]Kind)
		for r := s.NewReader(id); ; {
			e, err := r.Next()
			if errors.Is(err, io.EOF) {
				return
			}
			check(t, err)
			_, twice := seen[e.Path]
			if twice || !fs.ValidPath(strings.ToValidUTF8(e.Path, "?")) || e.Path != Top && seen[path.Dir(e.Path)] != Folder {
				t.Fatalf("accepted the path %q", e.Path)
			}
			if to := path.Join(path.Dir(e.Path), e.Target); path.IsAbs(e.Target) || strings.HasPrefix(to+"/", "../") {
				t.Fatalf("accepted a link from %q to %q", e.Path, e.Target)
			}
			seen[e.Path] = e.Kind
		}
	})
}

// The next two add the checksum themselves, which a fuzzer could not guess.

func FuzzRecord(f *testing.F) {
	b := encodeRecord(Label{"name", 1, 2, ID{3}, true, false, true, "note"})
	f.Add(b[:len(b)-4])
	f.Fuzz(func(t *testing.T, b []byte) {
		l, err := parseRecord(appendChecksum(slices.Clip(b)))
		if err != nil {
			return
		}
		check(t, l.check())
		if again, err := parseRecord(encodeRecord(l)); err != nil || again != l {
			t.Errorf("%+v came back as %+v, %v", l, again, err)
		}
	})
}

func FuzzPack(f *testing.F) {
	f.Add(appendRef([]byte{0, 1}, refOf([]byte("text"))), []byte("text"))
	f.Fuzz(func(t *testing.T, header, data []byte) {
		for _, pc := range parsePack(append(appendChecksum(slices.Clip(header)), data...)) {
			if pc.length == 0 || pc.data != nil && len(pc.data) != pc.length {
				t.Errorf("a piece of %d bytes has %d", pc.length, len(pc.data))
			}
		}
	})
}
