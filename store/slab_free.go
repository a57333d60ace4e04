package store

import (
	"errors"
	"maps"
	"slices"
)

// A piece leaves a slab in two steps. Its slot is emptied at once, and the slab
// is trimmed after the next flush. So no slot on disk points to a hole.

// maxWasteDivisor says when a slab is worth copying on a disk that cannot make
// holes: once more than one part in so many of it is unused.
const maxWasteDivisor = 4

// sweepSlabs frees the large pieces that are not wanted.
func (p *pieces) sweepSlabs(wanted marks) error {
	for _, n := range slices.Sorted(maps.Keys(p.slabs)) {
		if err := p.freeSlots(n, func(hash digest) bool { return !wanted.has(hash) }); err != nil {
			return err
		}
	}
	return nil
}

// freeSlots frees a slab's unwanted pieces, and those whose slots are damaged.
func (p *pieces) freeSlots(n uint32, unwanted func(digest) bool) error {
	sb := p.slabs[n]
	if sb == nil {
		return nil
	}
	h, err := p.readSlots(n)
	if err != nil {
		return err
	}
	var dead uint64
	for i, sl := range h {
		if sb.isLive(i) && (sl.empty() || unwanted(sl.hash)) {
			dead |= 1 << i
		}
	}
	if dead == 0 {
		return nil
	}
	p.leave(n, h, dead)
	p.needsTrim(n)
	if sb.live == 0 {
		return p.removeSlab(n)
	}
	p.emptyDeadSlots(n, h)
	return nil
}

// leave stops the pieces from counting whose slots have a bit in dead.
func (p *pieces) leave(n uint32, h *header, dead uint64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	sb := p.slabs[n]
	sb.live &^= dead
	var left int64
	for i, sl := range h {
		if sb.isLive(i) {
			left += int64(sl.length)
		} else if !sl.empty() {
			p.slabIndex.remove(sl.hash, addressOf(n, i))
		}
	}
	p.used.Add(left - sb.bytes)
	sb.bytes = left
}

// emptyDeadSlots brings a slab's header in line with what is live. Where the disk
// refuses, a later read finds that the piece is missing.
func (p *pieces) emptyDeadSlots(n uint32, h *header) {
	sb := p.slabs[n]
	var dead []int
	for i, sl := range h {
		if !sl.empty() && !sb.isLive(i) {
			dead = append(dead, i)
		}
	}
	if len(dead) == 0 {
		return
	}
	name := slabName(n)
	if _, isFresh := p.fresh[name]; isFresh {
		p.addFresh(name) // A flush that is under way does not cover this change.
	}
	f, err := p.fs.Edit(p.path(name))
	if err == nil {
		for _, position := range dead {
			err = errors.Join(err, writeSlot(f, position, slot{}))
		}
		err = errors.Join(err, f.Close())
	}
	sb.torn = err != nil
}

// needsTrim has a slab trimmed after the next flush that begins.
func (p *pieces) needsTrim(n uint32) {
	p.serial++
	p.untrimmed[n] = p.serial
}

func (p *pieces) removeSlab(n uint32) error {
	if p.isOpen(n) {
		p.seal()
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	name := slabName(n)
	if err := removeFile(p.fs, p.path(name)); err != nil {
		return err
	}
	delete(p.fresh, name)
	delete(p.slabs, n)
	delete(p.untrimmed, n)
	return nil
}

// trim gives the room that a slab does not use back to the disk.
func (p *pieces) trim(n uint32) error {
	delete(p.untrimmed, n)
	sb := p.slabs[n]
	if sb.live == 0 {
		return p.removeSlab(n)
	}
	h, err := p.readSlots(n)
	if err != nil {
		return err
	}
	p.emptyDeadSlots(n, h)
	path := p.path(slabName(n))
	size, err := p.fs.Size(path)
	if err != nil {
		return err
	}
	gaps, waste := sb.gaps(h, size)
	err = p.fs.Punch(path, gaps)
	if !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	if waste*maxWasteDivisor > size {
		return p.evacuate(n, h)
	}
	return nil
}

// An extent is the bytes of a file from start up to end.
type extent struct{ start, end int64 }

// gaps returns the parts of a slab file of that size which no live piece uses,
// and their total length.
func (sb *slab) gaps(h *header, size int64) (gaps []extent, total int64) {
	start := int64(slabHeaderSize)
	addGap := func(end int64) {
		if end > start {
			gaps = append(gaps, extent{start, end})
			total += end - start
		}
	}
	for i, sl := range h {
		if sb.isLive(i) && !sl.empty() {
			addGap(sl.offset)
			start = sl.end()
		}
	}
	addGap(size)
	return gaps, total
}

// evacuate copies a slab's live pieces to a newer slab. The old one is removed
// once the copies are synced.
func (p *pieces) evacuate(n uint32, h *header) error {
	if p.isOpen(n) {
		p.seal()
	}
	buf := make([]byte, ChunkSize)
	for i, sl := range h {
		if !p.slabs[n].isLive(i) || sl.empty() {
			continue
		}
		// The copy is not verified, because a damaged piece is dealt with when it
		// is next read.
		pc := piece{sl.ref, buf[:sl.length]}
		if _, err := p.readAddress(addressOf(n, i), pc.hash, pc.data); err != nil {
			return err
		}
		if err := p.appendToSlab(pc, nil); err != nil {
			return err
		}
	}
	p.leave(n, h, p.slabs[n].live)
	p.needsTrim(n)
	return nil
}
