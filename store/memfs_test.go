package store

import (
	"bytes"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"path"
	"slices"
	"sync"
)

// memFS is a disk that promises no more than the store assumes. Until a flush,
// a file's content may be lost or torn, and each change to a folder may be lost
// whatever happens to the others. Only a rename is atomic.
type memFS struct {
	// before is called ahead of each change, and may fail it. It may copy the disk.
	before func(op, name string) error

	mu      sync.Mutex
	names   map[string]*inode
	durable map[string]*inode
	pending []dirChange
}

type inode struct {
	dir    bool
	data   []byte // only ever appended to, so copies can share it
	synced bool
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

// kill returns the disk as a killed process leaves it: with nothing lost yet.
func (m *memFS) kill() *memFS {
	m.mu.Lock()
	defer m.mu.Unlock()
	twins := make(map[*inode]*inode)
	twin := func(n *inode) *inode {
		if twins[n] == nil {
			twins[n] = &inode{n.dir, slices.Clip(n.data), n.synced}
		}
		return twins[n]
	}
	c := &memFS{names: maps.Clone(m.names), durable: maps.Clone(m.durable)}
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
		if !n.synced && rng.Float64() >= spare {
			// The start survives, and perhaps the length too.
			size, kept := len(n.data), rng.IntN(len(n.data)+1)
			n.data = append(slices.Clone(n.data[:kept]), make([]byte, rng.IntN(2)*(size-kept))...)
		}
		n.synced = true
	}
	return &memFS{names: c.durable, durable: maps.Clone(c.durable)}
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
				n.synced = true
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
			size += int64(len(n.data))
		}
	}
	return names, size
}

// rot flips a bit in the one file that contains the text.
func (m *memFS) rot(text []byte) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, n := range m.names {
		if i := bytes.Index(n.data, text); i >= 0 {
			n.data = slices.Clone(n.data)
			n.data[i] ^= 1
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

func (f memFile) Write(b []byte) (int, error) {
	return len(b), f.fs.change("write", f.name, func() error {
		f.node.data, f.node.synced = append(f.node.data, b...), false
		return nil
	})
}

func (f memFile) ReadAt(b []byte, offset int64) (int, error) {
	f.fs.mu.Lock()
	defer f.fs.mu.Unlock()
	return bytes.NewReader(f.node.data).ReadAt(b, offset)
}

func (memFile) Close() error { return nil }
