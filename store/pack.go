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
	// count is how many pieces the file has.
	count int
	// live is how many of them pieces.packed points to. The rest are dead.
	live int
}

// A place is where a small piece is. No pack has the number 0.
type place struct{ pack, offset, length uint32 }

const (
	// packNameLength is the number of hexadecimal digits in a pack's name.
	packNameLength = 8
	// packCountSize is the size of the count with which a pack starts.
	packCountSize = 2
	// maxPackSize is the size of the largest pack, which holds one chunk's pieces.
	maxPackSize = packCountSize + maxPacked*refSize + crc32.Size + ChunkSize
)

func packName(n uint32) string { return fmt.Sprintf("%08x", n) }

// parsePackName accepts only what packName returns for a pack's number.
func parsePackName(name string) (uint32, bool) {
	n, err := strconv.ParseUint(name, 16, 32)
	if err != nil || name != packName(uint32(n)) {
		return 0, false
	}
	return uint32(n), n > 0
}

func packHeaderSize(count int) int { return packCountSize + count*refSize + crc32.Size }

func encodePack(batch []piece) []byte {
	size := packHeaderSize(len(batch))
	for _, pc := range batch {
		size += pc.length
	}
	b := make([]byte, 0, size)
	b = binary.BigEndian.AppendUint16(b, uint16(len(batch)))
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
	if len(b) < packCountSize {
		return nil
	}
	count := int(binary.BigEndian.Uint16(b))
	offset := packHeaderSize(count)
	if count > maxPacked || len(b) < offset || !hasChecksum(b[:offset]) {
		return nil
	}
	batch := make([]piece, count)
	for i := range batch {
		r := parseRef(b[packCountSize+i*refSize:])
		if r.length == 0 || r.length >= slabMin {
			return nil
		}
		batch[i].ref = r
		end := offset + r.length
		if end <= len(b) {
			batch[i].data = b[offset:end]
		}
		offset = end
	}
	return batch
}

// readHeader returns the refs of a pack, or none if they are damaged.
func (p *pieces) readHeader(n uint32) ([]piece, error) {
	path := p.path(packName(n))
	b, err := readFile(p.fs, path, packCountSize)
	if len(b) == packCountSize {
		count := int(binary.BigEndian.Uint16(b))
		b, err = readFile(p.fs, path, int64(packHeaderSize(count)))
	}
	if err != nil && !isLost(err) {
		return nil, err
	}
	return parsePack(b), nil
}

// createPack writes an encoded pack under the next number, and indexes it.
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
		old, hasOld := p.packed[pc.hash]
		if old.pack < n {
			if hasOld {
				p.packs[old.pack].live--
			}
			p.packed[pc.hash] = place{pack: n, offset: uint32(offset), length: uint32(pc.length)}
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

// hasChecksum reports whether b ends with the checksum of the bytes before it.
func hasChecksum(b []byte) bool {
	n := len(b) - crc32.Size
	return n >= 0 && binary.BigEndian.Uint32(b[n:]) == crc32.ChecksumIEEE(b[:n])
}
