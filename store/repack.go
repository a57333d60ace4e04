package store

import (
	"errors"
	"slices"
)

// repack frees the room that a pack's dead pieces take. The live ones move to a
// new pack, and the old one stays until that is synced.
func (p *pieces) repack(n uint32) error {
	if p.packs[n].live == 0 {
		if err := p.remove(packName(n)); err != nil {
			return err
		}
		delete(p.packs, n)
		return nil
	}
	batch, err := p.livePieces(n)
	if err != nil {
		return err
	}
	// The copy is not verified, because a damaged piece is dealt with when it is
	// next read. So is a pack that is cut short.
	err = p.readUnverified(batch)
	if errors.As(err, new(rotError)) {
		return nil
	}
	if err != nil {
		return err
	}
	if err := p.createPack(encodePack(batch)); err != nil {
		return err
	}
	delete(p.packs, n)
	p.retired = append(p.retired, n)
	return nil
}

// livePieces lists a pack's live pieces, with room for their data.
func (p *pieces) livePieces(n uint32) ([]piece, error) {
	batch, err := p.readHeader(n)
	if err != nil {
		return nil, err
	}
	if batch == nil {
		// The header is damaged. The index still knows, but is slow to search.
		for hash, at := range p.packed {
			if at.pack == n {
				batch = append(batch, piece{ref: ref{hash, int(at.length)}})
			}
		}
	}
	batch = slices.DeleteFunc(batch, func(pc piece) bool { return p.packed[pc.hash].pack != n })
	for i := range batch {
		batch[i].data = make([]byte, batch[i].length)
	}
	return batch, nil
}

// mendHeader writes a pack anew if its header is damaged. Reading does not
// need the header, but the next Open will.
func (p *pieces) mendHeader(n uint32) error {
	if p.packs[n] == nil {
		return nil
	}
	if batch, err := p.readHeader(n); batch != nil || err != nil {
		return err
	}
	return p.repack(n)
}

// sweepPacks forgets the small pieces that are not wanted and frees their room.
func (p *pieces) sweepPacks(wanted marks) error {
	for hash := range p.packed {
		if !wanted.has(hash) {
			p.unindex(hash)
		}
	}
	// Dead packs go first: on a full disk they make the room to copy the others.
	var dead, mixed []uint32
	for n, pk := range p.packs {
		if pk.live == 0 {
			dead = append(dead, n)
		} else if pk.live < pk.count {
			mixed = append(mixed, n)
		}
	}
	slices.Sort(dead)
	slices.Sort(mixed)
	for _, n := range append(dead, mixed...) {
		err := p.repack(n)
		if isFull(err) {
			break // The other packs wait for a collection with more room.
		}
		if err != nil {
			return err
		}
	}
	return nil
}
