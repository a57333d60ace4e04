package store

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
)

// A slab is the store's memory of a slab file.
type slab struct {
	// live has a bit for each slot whose piece counts.
	live uint64
	// bytes is the total length of those pieces.
	bytes int64
	// torn says that a slot names a piece that is not there, and could not be
	// emptied. Such a slab must stay in freshDir, where every Open checks it.
	torn bool
}

func (sb *slab) isLive(position int) bool { return sb != nil && sb.live>>position&1 != 0 }

// An openSlab is the slab to which pieces are being appended.
type openSlab struct {
	number uint32
	// file is nil while the slab rests.
	file file
	// slots is how many slots have been filled, and end is where the next piece goes.
	slots int
	end   int64
}

// An origin is the part of a user's file from which a piece may be cloned.
type origin struct {
	file   *os.File
	offset int64
	// refused is set once the disk has declined to clone from the file.
	refused bool
}

// findInSlabs returns the slot of a piece, or fs.ErrNotExist.
// If data is not nil, it also reads the piece into that.
func (p *pieces) findInSlabs(hash digest, data []byte) (slot, error) {
	for _, a := range p.slabIndex.candidates(hash) {
		if !p.slabs[a.slab()].isLive(a.position()) {
			continue
		}
		sl, err := p.readAddress(a, hash, data)
		if !isLost(err) {
			return sl, err
		}
	}
	return slot{}, fs.ErrNotExist
}

// readAddress is findInSlabs for one address.
func (p *pieces) readAddress(a address, hash digest, data []byte) (slot, error) {
	f, err := p.fs.Open(p.path(slabName(a.slab())))
	if err != nil {
		return slot{}, err
	}
	defer f.Close()
	sl, err := readSlot(f, a.position())
	if err != nil {
		return slot{}, err
	}
	if sl.empty() || sl.hash != hash {
		return slot{}, fs.ErrNotExist
	}
	if data != nil {
		_, err = f.ReadAt(data, sl.offset)
	}
	return sl, err
}

// appendToSlab stores a large piece, as a clone if from is not nil and the disk can.
func (p *pieces) appendToSlab(pc piece, from *origin) error {
	if err := p.openCurrent(); err != nil {
		return err
	}
	c := p.current
	sl := slot{pc.ref, c.end}
	p.addFresh(slabName(c.number))
	// The slot comes last, so that a kill leaves none without its piece.
	err := p.writeAtEnd(pc, from)
	if err == nil {
		err = writeSlot(c.file, c.slots, sl)
	}
	if err != nil {
		p.needsTrim(c.number)
		p.seal()
		return err
	}
	p.enter(addressOf(c.number, c.slots), sl)
	c.slots++
	c.end = sl.end()
	if c.slots == slabSlots {
		p.seal()
	}
	return nil
}

// writeAtEnd puts a piece at the end of the open slab.
func (p *pieces) writeAtEnd(pc piece, from *origin) error {
	c := p.current
	if from != nil && !from.refused && pc.length%blockSize == 0 {
		if p.clone(pc, from) {
			return nil
		}
		// The clone may have left other bytes where the piece has zeros.
		_, err := c.file.WriteAt(pc.data, c.end)
		return err
	}
	if err := writeSparse(c.file, pc.data, c.end); err != nil {
		return err
	}
	last := pc.length - 1
	if pc.data[last] != 0 {
		return nil
	}
	// The file must reach the end of the piece, even if that is a hole.
	_, err := c.file.WriteAt(pc.data[last:], c.end+int64(last))
	return err
}

// clone makes the end of the open slab share its blocks with a user's file, and
// reports whether the piece is now there.
func (p *pieces) clone(pc piece, from *origin) bool {
	c := p.current
	if err := p.fs.Clone(c.file, c.end, from.file, from.offset, int64(pc.length)); err != nil {
		from.refused = true
		return false
	}
	// The file may have changed since the piece was read from it.
	cloned := make([]byte, pc.length)
	_, err := c.file.ReadAt(cloned, c.end)
	return err == nil && bytes.Equal(cloned, pc.data)
}

// openCurrent sees that there is a current slab, and that its file is open.
func (p *pieces) openCurrent() error {
	c := p.current
	if c == nil {
		return p.startSlab()
	}
	if c.file != nil {
		return nil
	}
	f, err := p.fs.Edit(join(freshDir, slabName(c.number)))
	if err != nil {
		p.seal()
		return p.startSlab()
	}
	c.file = f
	return nil
}

func (p *pieces) startSlab() error {
	if p.newestSlab == maxSlab {
		return errors.New("the store has run out of file numbers: move its shares to a new folder")
	}
	if err := p.format.raise(); err != nil {
		return err
	}
	p.newestSlab++
	f, err := p.fs.Create(join(freshDir, slabName(p.newestSlab)))
	if err != nil {
		return err
	}
	p.current = &openSlab{number: p.newestSlab, file: f, end: slabHeaderSize}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.slabs[p.newestSlab] = new(slab)
	return nil
}

// rest closes the current slab's file until the next piece comes. A file that is open for
// writing would keep its disk from being made read-only.
func (p *pieces) rest() {
	if c := p.current; c != nil && c.file != nil {
		_ = c.file.Close() // The next flush of the file reports a failed write.
		c.file = nil
	}
}

// seal ends the appending to the open slab, if there is one.
func (p *pieces) seal() {
	p.rest()
	p.current = nil
}

func (p *pieces) isOpen(n uint32) bool { return p.current != nil && p.current.number == n }

// enter makes the piece in a slot count.
func (p *pieces) enter(a address, sl slot) {
	p.mu.Lock()
	defer p.mu.Unlock()
	sb := p.slabs[a.slab()]
	sb.live |= 1 << a.position()
	sb.bytes += int64(sl.length)
	p.used.Add(int64(sl.length))
	p.slabIndex.add(sl.hash, a)
}
