package store

import (
	"errors"
	"io/fs"
	"maps"
	"slices"
)

// loadSlabs indexes the slabs. It reads only the headers of those in slabsDir,
// because they were whole when they moved there.
func (p *pieces) loadSlabs() error {
	for _, dir := range []string{slabsDir, freshDir} {
		names, err := list(p.fs, dir)
		if err != nil {
			return err
		}
		for _, name := range names {
			n, ok := parseSlabName(name)
			if !ok {
				continue
			}
			p.slabs[n] = new(slab)
			p.newestSlab = max(p.newestSlab, n)
			if dir == freshDir {
				p.addFresh(name)
			}
		}
	}
	// Of two copies the later counts, because it was written to replace the earlier.
	for _, n := range slices.Backward(slices.Sorted(maps.Keys(p.slabs))) {
		if err := p.loadSlab(n); err != nil {
			return err
		}
	}
	return nil
}

func (p *pieces) loadSlab(n uint32) error {
	h, err := p.readSlots(n)
	if err != nil {
		return err
	}
	name := slabName(n)
	if _, isFresh := p.fresh[name]; isFresh {
		if err := p.discardTorn(n, h); err != nil {
			return err
		}
	}
	for i, sl := range h {
		if sl.empty() {
			continue
		}
		_, err := p.findInSlabs(sl.hash, nil)
		if errors.Is(err, fs.ErrNotExist) {
			p.enter(addressOf(n, i), sl)
		} else if err != nil {
			return err
		}
	}
	// A crash may have come before a trim, and one too many does no harm.
	size, _ := p.fs.Size(p.path(name))
	if _, waste := p.slabs[n].gaps(h, size); waste > 0 || p.slabs[n].live == 0 {
		p.needsTrim(n)
	}
	return nil
}

// discardTorn verifies the pieces of a slab that may not have been synced, and
// empties the slots of those that fail, both in h and on disk.
func (p *pieces) discardTorn(n uint32, h *header) error {
	buf := make([]byte, ChunkSize)
	var torn header
	for i, sl := range h {
		if sl.empty() {
			continue
		}
		pc := piece{sl.ref, buf[:sl.length]}
		_, err := p.readAddress(addressOf(n, i), pc.hash, pc.data)
		if err != nil && !isLost(err) {
			return err
		}
		if err != nil || isCorrupt(pc) {
			torn[i] = sl
			h[i] = slot{}
		}
	}
	p.emptyDeadSlots(n, &torn)
	return nil
}
