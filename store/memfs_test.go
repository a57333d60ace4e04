package store

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"slices"
	"strings"
	"sync"
)

// memFS is a disk that promises no more than the store assumes. Until a flush,
// each write to a file may be lost or torn, and each change to a folder may be lost
// whatever happens to the others. Only a rename is atomic.
type memFS struct {
	// before is called ahead of each change, and may fail it. It may copy the disk.
	before func(op, name string) error

	// noHoles makes it a disk that cannot punch holes.
	noHoles bool

	mu      sync.Mutex
	names   map[string]*inode
	durable map[string]*inode
	pending []dirChange
}

// An inode's slices are replaced or appended to but never changed, so copies of
// the disk can share them.
type inode struct {
	dir  bool
	data []byte
	// synced is the content at the last flush, and writes are those made since.
	synced []byte
	writes []write
}

type write struct {
	offset int
	data   []byte
}

// onto returns the content of a file after the write.
func (w write) onto(old []byte) []byte {
	if w.offset == len(old) {
		return append(old, w.data...)
	}
	b := make([]byte, max(len(old), w.offset+len(w.data)))
	copy(b, old)
	copy(b[w.offset:], w.data)
	return b
}

func (n *inode) write(offset int64, b []byte) {
	w := write{int(offset), slices.Clone(b)}
	n.data = w.onto(n.data)
	n.writes = append(n.writes, w)
}

func (n *inode) sync() {
	n.synced = slices.Clip(n.data)
	n.writes = nil
}

// losePower spares each write with the given probability. Of the others the
// start survives, and perhaps the length that they gave the file.
func (n *inode) losePower(rng *rand.Rand, spare float64) {
	n.data = n.synced
	for _, w := range n.writes {
		end := w.offset + len(w.data)
		if rng.Float64() >= spare {
			w.data = w.data[:rng.IntN(2)*rng.IntN(len(w.data)+1)]
		}
		n.data = w.onto(n.data)
		if rng.IntN(2) == 0 && end > len(n.data) {
			n.data = write{offset: end}.onto(n.data)
		}
	}
	n.sync()
}

// A dirChange creates a name, removes one, or does both.
type dirChange struct {
	from, to string
	node     *inode
}

func (c dirChange) apply(names map[string]*inode) {
	if names[c.from] == c.node {
		delete(names, c.from)
	}
	if c.to != "" {
		names[c.to] = c.node
	}
}

func newMemFS() *memFS {
	top := map[string]*inode{".": {dir: true}}
	return &memFS{names: top, durable: maps.Clone(top)}
}

// loadDisk returns a disk with the files of a real folder, all of them synced.
func loadDisk(t tester, dir string) *memFS {
	m := newMemFS()
	folder := os.DirFS(dir)
	check(t, fs.WalkDir(folder, ".", func(name string, e fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		n := &inode{dir: e.IsDir()}
		if !n.dir {
			n.data, err = fs.ReadFile(folder, name)
		}
		n.sync()
		m.names[name] = n
		return err
	}))
	m.durable = maps.Clone(m.names)
	return m
}

// kill returns the disk as a killed process leaves it: with nothing lost yet.
func (m *memFS) kill() *memFS {
	m.mu.Lock()
	defer m.mu.Unlock()
	twins := make(map[*inode]*inode)
	twin := func(n *inode) *inode {
		if twins[n] == nil {
			twins[n] = &inode{n.dir, slices.Clip(n.data), n.synced, slices.Clip(n.writes)}
		}
		return twins[n]
	}
	c := &memFS{noHoles: m.noHoles, names: maps.Clone(m.names), durable: maps.Clone(m.durable)}
	for _, names := range []map[string]*inode{c.names, c.durable} {
		for name, n := range names {
			names[name] = twin(n)
		}
	}
	for _, ch := range m.pending {
		c.pending = append(c.pending, dirChange{ch.from, ch.to, twin(ch.node)})
	}
	return c
}

// powerLoss returns the disk after a power loss, which spares each thing that
// was not flushed with the given probability.
func (m *memFS) powerLoss(rng *rand.Rand, spare float64) *memFS {
	c := m.kill()
	for _, ch := range c.pending {
		if rng.Float64() < spare {
			ch.apply(c.durable)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c.durable)) {
		n := c.durable[name]
		if c.durable[path.Dir(name)] == nil {
			delete(c.durable, name)
		}
		n.losePower(rng, spare)
	}
	return &memFS{noHoles: m.noHoles, names: c.durable, durable: maps.Clone(c.durable)}
}

// change runs f under the lock, unless the hook refuses.
func (m *memFS) change(op, name string, f func() error) error {
	if m.before != nil {
		if err := m.before(op, name); err != nil {
			return &fs.PathError{Op: op, Path: name, Err: err}
		}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return f()
}

func (m *memFS) link(from, to string, n *inode) error {
	if n == nil || to != "" && m.names[path.Dir(to)] == nil {
		return fs.ErrNotExist
	}
	ch := dirChange{from, to, n}
	ch.apply(m.names)
	m.pending = append(m.pending, ch)
	return nil
}

func (m *memFS) node(name string) (*inode, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if n := m.names[name]; n != nil {
		return n, nil
	}
	return nil, fs.ErrNotExist
}

func (m *memFS) Create(name string) (file, error) {
	n := new(inode)
	return memFile{m, name, n}, m.change("create", name, func() error { return m.link("", name, n) })
}

func (m *memFS) Open(name string) (file, error) {
	n, err := m.node(name)
	return memFile{m, name, n}, err
}

func (m *memFS) Edit(name string) (file, error) { return m.Open(name) }

func (m *memFS) Punch(name string, holes []extent) error {
	if m.noHoles {
		return errors.ErrUnsupported
	}
	return m.change("punch", name, func() error {
		for _, hole := range holes {
			m.names[name].write(hole.start, make([]byte, hole.end-hole.start))
		}
		return nil
	})
}

func (m *memFS) Clone(to file, toOffset int64, from *os.File, fromOffset, length int64) error {
	b := make([]byte, length)
	if _, err := from.ReadAt(b, fromOffset); err != nil {
		return err
	}
	f := to.(memFile)
	return m.change("clone", f.name, func() error {
		f.node.write(toOffset, b)
		return nil
	})
}

func (m *memFS) Size(name string) (int64, error) {
	n, err := m.node(name)
	if err != nil {
		return 0, err
	}
	return int64(len(n.data)), nil
}

func (m *memFS) List(dir string) (names []string, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for name := range m.names {
		if name != "." && path.Dir(name) == dir {
			names = append(names, path.Base(name))
		}
	}
	slices.Sort(names)
	return names, nil
}

func (m *memFS) Mkdir(dir string) error {
	if _, err := m.node(dir); err == nil {
		return nil
	}
	return m.change("mkdir", dir, func() error { return m.link("", dir, &inode{dir: true}) })
}

func (m *memFS) Rename(from, to string) error {
	return m.change("rename", from, func() error { return m.link(from, to, m.names[from]) })
}

func (m *memFS) Remove(name string) error {
	return m.change("remove", name, func() error { return m.link(name, "", m.names[name]) })
}

func (m *memFS) Flush(files, dirs []string) error {
	return m.change("flush", "", func() error {
		for _, name := range files {
			if n := m.names[name]; n != nil {
				n.sync()
			}
		}
		m.pending = slices.DeleteFunc(m.pending, func(ch dirChange) bool {
			touched := slices.ContainsFunc([]string{ch.from, ch.to}, func(name string) bool {
				return name != "" && slices.Contains(dirs, path.Dir(name))
			})
			if touched {
				ch.apply(m.durable)
			}
			return touched
		})
		return nil
	})
}

func (m *memFS) Free() (int64, error)           { return 1 << 40, nil }
func (m *memFS) Lock(string) (io.Closer, error) { return io.NopCloser(nil), nil }

// files returns the names of the files that hold pieces, and their total size.
func (m *memFS) files() (names []string, size int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(m.names)) {
		if n := m.names[name]; !n.dir && name != formatFile && path.Dir(name) != sharesDir {
			names = append(names, name)
			size += counted(name, n.data)
		}
	}
	return names, size
}

// counted returns how much of a file counts as used. For a slab that is the pieces
// that its slots name, and every other block after the header that is not a hole.
func counted(name string, data []byte) (size int64) {
	if !strings.HasSuffix(name, slabSuffix) {
		return int64(len(data))
	}
	named := make(map[int64]bool)
	for i := range min(slabSlots, len(data)/slotSize) {
		sl := parseSlot(data[i*slotSize:])
		size += int64(sl.length)
		for at := sl.offset; at < sl.end(); at += blockSize {
			named[at] = true
		}
	}
	for at := slabHeaderSize; at < len(data); at += blockSize {
		block := data[at:min(at+blockSize, len(data))]
		if !named[int64(at)] && bytes.Count(block, []byte{0}) < len(block) {
			size += blockSize
		}
	}
	return size
}

// rot flips a bit in the one file that contains the text.
func (m *memFS) rot(text []byte) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, n := range m.names {
		if i := bytes.Index(n.data, text); i >= 0 {
			n.data = slices.Clone(n.data)
			n.data[i] ^= 1
			n.sync()
			return true
		}
	}
	return false
}

type memFile struct {
	fs   *memFS
	name string
	node *inode
}

func (f memFile) Write(b []byte) (int, error) { return f.WriteAt(b, int64(len(f.node.data))) }

func (f memFile) WriteAt(b []byte, offset int64) (int, error) {
	return len(b), f.fs.change("write", f.name, func() error {
		f.node.write(offset, b)
		return nil
	})
}

func (f memFile) ReadAt(b []byte, offset int64) (int, error) {
	f.fs.mu.Lock()
	defer f.fs.mu.Unlock()
	return bytes.NewReader(f.node.data).ReadAt(b, offset)
}

func (memFile) Close() error { return nil }
