//go:build unix

package e2e

import (
	"bytes"
	"crypto/rand"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"testing"
)

const mib = 1 << 20

// content is a file or a folder.
type content interface {
	write(t *testing.T, path string)
	isAt(path string) bool
}

type file []byte

func randomFile(size int) file {
	f := make(file, size)
	rand.Read(f)
	return f
}

func (f file) write(t *testing.T, path string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o777))
	must(t, os.WriteFile(path, f, 0o666))
}

func (f file) isAt(path string) bool {
	found, err := os.ReadFile(path)
	return err == nil && bytes.Equal(found, f)
}

// A folder has files by their paths.
type folder map[string]file

func (d folder) write(t *testing.T, path string) {
	t.Helper()
	for name, f := range d {
		f.write(t, filepath.Join(path, name))
	}
}

func (d folder) isAt(path string) bool {
	found := folder{}
	err := fs.WalkDir(os.DirFS(path), ".", func(name string, e fs.DirEntry, err error) error {
		if err == nil && e.Type().IsRegular() {
			found[name], err = os.ReadFile(filepath.Join(path, name))
		}
		return err
	})
	return err == nil && maps.EqualFunc(d, found, func(a, b file) bool { return bytes.Equal(a, b) })
}

func diskUse(t *testing.T, dir string) (size int64) {
	must(t, filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().IsRegular() {
			size += info.Size()
		}
		return err
	}))
	return size
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
