package content

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"testing"
)

const testSize = 1 << 20

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func digest(t *testing.T, path string) Sum {
	t.Helper()
	sum, err := Digest(path)
	must(t, err)
	return sum
}

func noiseMaker(update Update, seed uint64) *Maker { return NewMaker(Source{}, update, testSize, seed) }

// next returns the paths of both versions of a maker's next file.
func next(t *testing.T, m *Maker) (path, oldPath string) {
	t.Helper()
	dir := t.TempDir()
	path = filepath.Join(dir, "new")
	oldPath = filepath.Join(dir, "old")
	least, err := m.Make(path, oldPath)
	if err != nil || least <= 0 {
		t.Fatalf("%q: a tool must send at least %d bytes (%v)", m.update, least, err)
	}
	return path, oldPath
}

// filesIn returns the text of each file in a folder.
func filesIn(t *testing.T, root string) map[string]string {
	t.Helper()
	files := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = string(read(t, filepath.Join(root, name)))
		}
		return err
	}))
	return files
}

func modified(t *testing.T, names ...string) int64 {
	t.Helper()
	info, err := os.Stat(filepath.Join(names...))
	must(t, err)
	return info.ModTime().Unix()
}

func TestFilesDifferAndFollowTheSeed(t *testing.T) {
	for _, update := range []Update{NoUpdate, Insert, Folder, Archive} {
		maker := noiseMaker(update, 1)
		first, _ := next(t, maker)
		second, _ := next(t, maker)
		again, _ := next(t, noiseMaker(update, 1))
		other, _ := next(t, noiseMaker(update, 2))
		sum := digest(t, first)
		if sum != digest(t, again) {
			t.Errorf("%q: one seed gave two results", update)
		}
		if sum == digest(t, second) || sum == digest(t, other) {
			t.Errorf("%q: another file or another seed gave the same result", update)
		}
	}
}

func TestInsertKeepsTheRest(t *testing.T) {
	path, oldPath := next(t, noiseMaker(Insert, 1))
	fresh := read(t, path)
	old := read(t, oldPath)
	if len(old) != testSize || len(fresh) != testSize+insertions*insertionSize {
		t.Fatalf("the versions have %d and %d bytes", len(old), len(fresh))
	}
	const blockSize = 4096
	broken := 0
	for at := 0; at < len(old); at += blockSize {
		if !bytes.Contains(fresh[at:], old[at:at+blockSize]) {
			broken++
		}
	}
	if broken == 0 || broken > insertions {
		t.Errorf("%d insertions broke %d blocks", insertions, broken)
	}
}

func TestFolderHasAFewEditsWithNewTimes(t *testing.T) {
	path, oldPath := next(t, noiseMaker(Folder, 1))
	old := filesIn(t, oldPath)
	var added, edited, size int
	for name, text := range filesIn(t, path) {
		size += len(text)
		before, existed := old[name]
		if !existed {
			added++
			continue
		}
		changed := text != before
		if changed {
			edited++
		}
		if changed != (modified(t, path, name) > modified(t, oldPath, name)) {
			t.Errorf("the time of %s does not tell whether it changed", name)
		}
	}
	const lineSize = 2*lineRandomness + 1
	if added != 1 || edited == 0 || edited > len(old)/filesAnEdit+1 || size != testSize+edited*lineSize {
		t.Errorf("of %d files, %d were edited and %d added, making %d bytes", len(old), edited, added, size)
	}
}

func TestArchiveHoldsTheFolder(t *testing.T) {
	folder, oldFolder := next(t, noiseMaker(Folder, 1))
	archive, oldArchive := next(t, noiseMaker(Archive, 1))
	for archive, folder := range map[string]string{archive: folder, oldArchive: oldFolder} {
		files := map[string]string{}
		entries := tar.NewReader(bytes.NewReader(read(t, archive)))
		for {
			header, err := entries.Next()
			if errors.Is(err, io.EOF) {
				break
			}
			must(t, err)
			if header.Typeflag == tar.TypeReg {
				files[header.Name] = string(take(t, entries, header.Size))
			}
		}
		if !maps.Equal(files, filesIn(t, folder)) {
			t.Errorf("%s does not hold the files of %s", archive, folder)
		}
	}
}

func TestImageHoldsTheFolder(t *testing.T) {
	need(t, "mke2fs")
	folder, oldFolder := next(t, noiseMaker(Folder, 1))
	image, oldImage := next(t, noiseMaker(Image, 1))
	// The versions have one length, so only the time tells rsync that they differ.
	if modified(t, image) <= modified(t, oldImage) {
		t.Error("the new image is not the later one")
	}
	for image, folder := range map[string]string{image: folder, oldImage: oldFolder} {
		data := read(t, image)
		if int64(len(data)) != imageSize(testSize) {
			t.Errorf("%s has %d bytes", image, len(data))
		}
		for name, text := range filesIn(t, folder) {
			// A file's blocks need not be adjacent, so this looks only for the first.
			if !bytes.Contains(data, []byte(text[:min(len(text), holeSize)])) {
				t.Errorf("%s lacks %s", image, name)
			}
		}
	}
}
