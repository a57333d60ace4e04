package store

import (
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
	// These are copies of the fields of pieces that have the same names.
	fresh     map[string]uint64
	retired   []uint32
	untrimmed map[uint32]uint64
	// edited lists the untrimmed slabs that are not fresh, by their paths.
	edited []string
}

// unsynced returns what the next Sync has to do.
func (p *pieces) unsynced() syncBatch {
	b := syncBatch{fresh: maps.Clone(p.fresh), retired: slices.Clone(p.retired), untrimmed: maps.Clone(p.untrimmed)}
	for n := range p.untrimmed {
		name := slabName(n)
		if _, isFresh := p.fresh[name]; !isFresh {
			b.edited = append(b.edited, p.path(name))
		}
	}
	return b
}

// flush makes a batch durable where it is, and the folders that it will move to.
func (p *pieces) flush(b syncBatch) error {
	if len(b.fresh)+len(b.edited) == 0 {
		return nil
	}
	files := slices.Clone(b.edited)
	dirs := []string{freshDir}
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
	if p.hasLoose {
		dirs = append(dirs, looseDir)
	}
	return p.fs.Flush(files, dirs)
}

// settle moves a flushed batch home, and frees the room that it makes needless.
func (p *pieces) settle(b syncBatch) error {
	for _, n := range b.retired {
		if err := p.remove(packName(n)); err != nil {
			return err
		}
		p.retired = p.retired[1:]
	}
	for _, n := range slices.Sorted(maps.Keys(b.untrimmed)) {
		if p.untrimmed[n] == b.untrimmed[n] {
			_ = p.trim(n) // If this fails, the next Open tries again.
		}
	}
	for _, name := range slices.Sorted(maps.Keys(b.fresh)) {
		if p.fresh[name] != b.fresh[name] {
			continue // The file was changed or removed after the flush began.
		}
		if n, isSlab := parseSlabName(name); isSlab && (p.isOpen(n) || p.slabs[n].torn) {
			continue
		}
		if err := p.moveHome(name); err != nil && !isFull(err) {
			return err
		}
	}
	return nil
}

// moveHome renames a synced file out of freshDir. A file that has vanished is
// forgotten, and the next read of it finds the damage.
func (p *pieces) moveHome(name string) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	from := join(freshDir, name)
	err := p.fs.Rename(from, join(home(name), name))
	if errors.Is(err, fs.ErrNotExist) {
		if _, err := p.fs.Size(from); err == nil {
			return nil // The file is there, but there was no room to make its folder.
		}
	} else if err != nil {
		return err
	}
	delete(p.fresh, name)
	return nil
}
