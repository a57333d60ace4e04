package store

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io/fs"
	"maps"
	"slices"
)

// A piece is written into freshDir without a sync, and moves to its home only
// after one. So one sync serves many pieces, and after a crash only freshDir
// has to be read to learn what survived.

// A syncBatch is the work of one Sync.
type syncBatch struct {
	fresh   map[string]uint64
	retired []uint32
}

func (p *pieces) unsynced() syncBatch {
	return syncBatch{maps.Clone(p.fresh), slices.Clone(p.retired)}
}

// flush makes a batch durable where it is, and the folders that it will move to.
func (p *pieces) flush(b syncBatch) error {
	if len(b.fresh) == 0 {
		return nil
	}
	var files []string
	made := make(map[string]bool)
	for _, name := range slices.Sorted(maps.Keys(b.fresh)) {
		files = append(files, join(freshDir, name))
		if dir := home(name); !made[dir] {
			made[dir] = true
			// Without room for the folder the file stays fresh, and is as safe.
			if err := p.fs.Mkdir(dir); err != nil && !isFull(err) {
				return err
			}
		}
	}
	return p.fs.Flush(files, []string{freshDir, looseDir})
}

// settle moves a flushed batch home, and removes the packs that it replaces.
func (p *pieces) settle(b syncBatch) error {
	for _, n := range b.retired {
		if err := p.remove(packName(n)); err != nil {
			return err
		}
		p.retired = p.retired[1:]
	}
	for _, name := range slices.Sorted(maps.Keys(b.fresh)) {
		if p.fresh[name] != b.fresh[name] {
			continue // removed since, or removed and written anew
		}
		if err := p.moveHome(name); err != nil && !isFull(err) {
			return err
		}
	}
	return nil
}

func (p *pieces) moveHome(name string) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	from := join(freshDir, name)
	err := p.fs.Rename(from, join(home(name), name))
	if errors.Is(err, fs.ErrNotExist) {
		if _, err := p.fs.Size(from); err == nil {
			return nil // there was no room for its home
		}
	} else if err != nil {
		return err
	}
	delete(p.fresh, name)
	return nil
}

// load finds the pieces on disk.
func (p *pieces) load() error {
	if err := cmp.Or(p.loadPacks(), p.loadFresh()); err != nil {
		return err
	}
	return p.eachLoose(func(_ digest, path string) error {
		size, _ := p.fs.Size(path)
		p.used.Add(size)
		return nil
	})
}

// loadPacks reads only headers: these packs were whole when they moved here.
func (p *pieces) loadPacks() error {
	names, err := list(p.fs, packsDir)
	if err != nil {
		return err
	}
	for _, name := range names {
		n, ok := parsePackName(name)
		if !ok {
			continue
		}
		path := join(packsDir, name)
		count, err := readFile(p.fs, path, 2)
		if err != nil && !isLost(err) {
			return err
		}
		count = append(count, 0, 0) // in case the file is cut short
		batch, err := p.readPack(path, packHeaderSize(int(binary.BigEndian.Uint16(count))))
		if err != nil {
			return err
		}
		if batch == nil {
			p.dropped++
		}
		size, _ := p.fs.Size(path)
		p.used.Add(size)
		p.newest = max(p.newest, n)
		p.index(n, batch)
	}
	return nil
}

// loadFresh keeps the files in freshDir that are whole.
func (p *pieces) loadFresh() error {
	names, err := list(p.fs, freshDir)
	if err != nil {
		return err
	}
	for _, name := range names {
		n, isPack := parsePackName(name)
		hash, isLoose := parseDigest(name)
		if !isPack && !isLoose {
			continue
		}
		path := join(freshDir, name)
		b, err := readFile(p.fs, path, maxPackSize)
		if err != nil && !isLost(err) {
			return err
		}
		p.newest = max(p.newest, n)
		switch batch := parsePack(b); {
		case isLoose && refOf(b).hash == hash:
		case isPack && len(batch) > 0 && !slices.ContainsFunc(batch, isTorn):
			p.used.Add(int64(len(b)))
			p.index(n, batch)
		default:
			_ = p.fs.Remove(path) // not being in p.fresh, it is never read
			continue
		}
		p.addFresh(name)
	}
	return nil
}

func isTorn(pc piece) bool { return !pc.matches(pc.data) }

// eachLoose calls f, which may remove the file, for every loose piece.
func (p *pieces) eachLoose(f func(hash digest, path string) error) error {
	dirs, err := list(p.fs, looseDir)
	if err != nil {
		return err
	}
	dirs = slices.DeleteFunc(dirs, func(dir string) bool { return len(dir) != 2 })
	for i, dir := range dirs {
		dirs[i] = join(looseDir, dir)
	}
	for _, dir := range append(dirs, freshDir) {
		names, err := list(p.fs, dir)
		if err != nil {
			return err
		}
		for _, name := range names {
			if hash, ok := parseDigest(name); ok && p.path(name) == join(dir, name) {
				if err := f(hash, join(dir, name)); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
