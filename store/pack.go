package store

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"
	"strconv"
)

// A pack is a file of small pieces: a count, their refs, a checksum of both,
// and their bytes. It is written whole and never changed.
type pack struct {
	count int // pieces in the file
	live  int // of them, those that the index points to
}

// A packKey is half a digest, which halves the index. Were two pieces made to
// share one, at a cost of 2⁶⁴ hashes, reading would still tell them apart.
type packKey [16]byte

func keyOf(d digest) packKey { return packKey(d[:]) }

// A place is where a small piece is. No pack has the number 0.
type place struct{ pack, offset, length uint32 }

const (
	packNameLength = 8
	maxPackSize    = 2 + maxPacked*refSize + crc32.Size + ChunkSize
)

func packName(n uint32) string { return fmt.Sprintf("%08x", n) }

func parsePackName(name string) (uint32, bool) {
	n, err := strconv.ParseUint(name, 16, 32)
	return uint32(n), err == nil && n > 0 && name == packName(uint32(n))
}

func packHeaderSize(count int) int { return 2 + count*refSize + crc32.Size }

func encodePack(batch []piece) []byte {
	size := packHeaderSize(len(batch))
	for _, pc := range batch {
		size += pc.length
	}
	b := binary.BigEndian.AppendUint16(make([]byte, 0, size), uint16(len(batch)))
	for _, pc := range batch {
		b = appendRef(b, pc.ref)
	}
	b = appendChecksum(b)
	for _, pc := range batch {
		b = append(b, pc.data...)
	}
	return b
}

// parsePack returns the pieces of a pack, or none if its header is damaged.
// Their data is unverified, and nil where b ends too soon.
func parsePack(b []byte) []piece {
	if len(b) < 2 {
		return nil
	}
	count := int(binary.BigEndian.Uint16(b))
	offset := packHeaderSize(count)
	if count > maxPacked || len(b) < offset || !hasChecksum(b[:offset]) {
		return nil
	}
	batch := make([]piece, count)
	for i := range batch {
		r := parseRef(b[2+i*refSize:])
		if r.length == 0 || r.length >= looseMin {
			return nil
		}
		batch[i].ref = r
		if offset += r.length; offset <= len(b) {
			batch[i].data = b[offset-r.length : offset]
		}
	}
	return batch
}

// readPack parses at most limit bytes of a pack. What cannot be read is missing
// from the result.
func (p *pieces) readPack(path string, limit int) ([]piece, error) {
	b, err := readFile(p.fs, path, int64(limit))
	if err != nil && !isLost(err) {
		return nil, err
	}
	return parsePack(b), nil
}

func (p *pieces) createPack(b []byte) error {
	p.newest++
	if err := p.create(packName(p.newest), b); err != nil {
		return err
	}
	p.index(p.newest, parsePack(b))
	return nil
}

// index enters a pack's pieces. Of two copies the later counts, because it was
// written to replace the earlier.
func (p *pieces) index(n uint32, batch []piece) {
	p.mu.Lock()
	defer p.mu.Unlock()
	pk := &pack{count: len(batch)}
	p.packs[n] = pk
	offset := packHeaderSize(len(batch))
	for _, pc := range batch {
		key := keyOf(pc.hash)
		if old, ok := p.packed[key]; old.pack < n {
			if ok {
				p.packs[old.pack].live--
			}
			p.packed[key] = place{n, uint32(offset), uint32(pc.length)}
			pk.live++
		}
		offset += pc.length
	}
}

// unindex forgets a small piece and returns the pack that it was in.
func (p *pieces) unindex(key packKey) (uint32, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	at, ok := p.packed[key]
	if ok {
		delete(p.packed, key)
		p.packs[at.pack].live--
	}
	return at.pack, ok
}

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
	batch, err := p.readPack(p.path(packName(n)), maxPackSize)
	if err != nil {
		return err
	}
	batch = slices.DeleteFunc(batch, func(pc piece) bool {
		return pc.data == nil || p.packed[keyOf(pc.hash)].pack != n
	})
	if len(batch) != p.packs[n].live {
		return nil // more of it is damaged, which reading those pieces will find
	}
	if err := p.createPack(encodePack(batch)); err != nil {
		return err
	}
	delete(p.packs, n)
	p.retired = append(p.retired, n)
	return nil
}

// sweepPacks forgets the small pieces that are not wanted and frees their room.
func (p *pieces) sweepPacks(wanted marks) error {
	for key := range p.packed {
		if !wanted.has(key[:]) {
			p.unindex(key)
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
		if err := p.repack(n); isFull(err) {
			break // the rest waits for a collection with more room
		} else if err != nil {
			return err
		}
	}
	return nil
}

func appendChecksum(b []byte) []byte {
	return binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b))
}

func hasChecksum(b []byte) bool {
	n := len(b) - crc32.Size
	return n >= 0 && binary.BigEndian.Uint32(b[n:]) == crc32.ChecksumIEEE(b[:n])
}
