package store

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"strconv"
)

// A pack is a file of small pieces: a count, their refs, a checksum of both,
// and their bytes. It is written whole and never changed.
type pack struct {
	count int // pieces in the file
	live  int // of them, those that the index points to
}

// A place is where a small piece is. No pack has the number 0.
type place struct{ pack, offset, length uint32 }

const (
	packNameLength = 8
	maxPackSize    = 2 + maxPacked*refSize + crc32.Size + ChunkSize
)

func packName(n uint32) string { return fmt.Sprintf("%08x", n) }

func parsePackName(name string) (uint32, bool) {
	n, err := strconv.ParseUint(name, 16, 32)
	if err != nil || name != packName(uint32(n)) {
		return 0, false
	}
	return uint32(n), n > 0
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

// readHeader returns the refs of a pack, or none if they are damaged.
func (p *pieces) readHeader(n uint32) ([]piece, error) {
	path := p.path(packName(n))
	b, err := readFile(p.fs, path, 2)
	if len(b) == 2 {
		b, err = readFile(p.fs, path, int64(packHeaderSize(int(binary.BigEndian.Uint16(b)))))
	}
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
		if old, ok := p.packed[pc.hash]; old.pack < n {
			if ok {
				p.packs[old.pack].live--
			}
			p.packed[pc.hash] = place{n, uint32(offset), uint32(pc.length)}
			pk.live++
		}
		offset += pc.length
	}
}

// unindex forgets a small piece and returns the pack that it was in.
func (p *pieces) unindex(hash digest) (uint32, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	at, ok := p.packed[hash]
	if ok {
		delete(p.packed, hash)
		p.packs[at.pack].live--
	}
	return at.pack, ok
}

func appendChecksum(b []byte) []byte {
	return binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b))
}

func hasChecksum(b []byte) bool {
	n := len(b) - crc32.Size
	return n >= 0 && binary.BigEndian.Uint32(b[n:]) == crc32.ChecksumIEEE(b[:n])
}
