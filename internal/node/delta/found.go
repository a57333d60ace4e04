package delta

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"sync"

	"swapcast/coding"
)

// Found keeps the symbols that were found of one share, until their chunks are whole. They are
// unverified, and worth nothing after a restart. Each chunk has a file, so that the room is
// freed as fast as the store fills. It is safe for concurrent use.
type Found struct {
	dir string

	mu   sync.Mutex
	sets map[uint32]Set
	// file is open for the chunk that was last added to, or nil.
	file  *os.File
	chunk uint32
	// cleared is set once the share has gone, which a search may notice only later.
	cleared bool
}

// NewFound returns an empty set, which makes its folder when it first needs it.
func NewFound(dir string) *Found { return &Found{dir: dir, sets: map[uint32]Set{}} }

func (f *Found) path(chunk uint32) string {
	return filepath.Join(f.dir, strconv.FormatUint(uint64(chunk), 10))
}

// Add keeps a symbol, whose data is nil if it is all zeros. One that the disk refuses is
// left to be fetched.
func (f *Found) Add(chunk uint32, symbol int, data []byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.cleared || data != nil && f.write(chunk, symbol, data) != nil {
		return
	}
	set := f.sets[chunk]
	set.Add(symbol)
	f.sets[chunk] = set
}

func (f *Found) write(chunk uint32, symbol int, data []byte) error {
	if f.file == nil || f.chunk != chunk {
		f.closeFile()
		file, err := os.OpenFile(f.path(chunk), os.O_WRONLY|os.O_CREATE, 0o600)
		if errors.Is(err, fs.ErrNotExist) && os.MkdirAll(f.dir, 0o700) == nil {
			file, err = os.OpenFile(f.path(chunk), os.O_WRONLY|os.O_CREATE, 0o600)
		}
		if err != nil {
			return err
		}
		f.file = file
		f.chunk = chunk
	}
	_, err := f.file.WriteAt(data, int64(symbol)*coding.SymbolSize)
	return err
}

func (f *Found) closeFile() {
	if f.file != nil {
		_ = f.file.Close() // A symbol that was not written fails its chunk's hash.
		f.file = nil
	}
}

// Of returns the symbols that were found of a chunk.
func (f *Found) Of(chunk uint32) Set {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.sets[chunk]
}

// All returns the symbols that were found of each chunk that has any.
func (f *Found) All() map[uint32]Set {
	f.mu.Lock()
	defer f.mu.Unlock()
	return maps.Clone(f.sets)
}

// Read fills buf, which holds a chunk, with the symbols that were found and with zeros.
// It returns which they are. Whatever cannot be read stays zero, and fails the chunk's hash.
func (f *Found) Read(chunk uint32, buf []byte) Set {
	set := f.Of(chunk)
	if set == (Set{}) {
		return set
	}
	clear(buf)
	if file, err := os.Open(f.path(chunk)); err == nil {
		_, _ = io.ReadFull(file, buf)
		_ = file.Close()
	}
	return set
}

// Drop forgets a chunk's symbols, and reports whether there were any.
func (f *Found) Drop(chunk uint32) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	if _, found := f.sets[chunk]; !found {
		return false
	}
	delete(f.sets, chunk)
	f.closeFile()
	_ = os.Remove(f.path(chunk)) // Clear takes whatever is left.
	if len(f.sets) == 0 {
		_ = os.Remove(f.dir)
	}
	return true
}

// Clear forgets all symbols, removes the folder, and has any further symbols ignored.
func (f *Found) Clear() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.cleared = true
	clear(f.sets)
	f.closeFile()
	_ = os.RemoveAll(f.dir) // The next start takes whatever is left.
}
