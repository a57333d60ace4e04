package store

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
)

const (
	rootVersion    = 1
	rootHeaderSize = 4 + 1 + 8 + 4 + 4 + 4
)

// A summary is what a root says of its share. The manifest must bear it out.
type summary struct {
	kind    Kind // File or Folder
	size    int64
	entries int
	pieces  int
	length  int // of the manifest
}

// inline reports whether the manifest is in the root itself.
func (s summary) inline() bool { return rootHeaderSize+s.length <= ChunkSize }

// A root is a parsed chunk 0.
type root struct {
	summary
	meta []ref // the root itself, then the manifest chunks
}

// encodeRoot takes as body the manifest if it is inline, or else the hashes of
// its chunks.
func encodeRoot(s summary, body []byte) []byte {
	b := appendUint24([]byte{rootVersion}, rootHeaderSize+len(body))
	b = append(b, byte(s.kind))
	b = binary.BigEndian.AppendUint64(b, uint64(s.size))
	for _, n := range []int{s.entries, s.pieces, s.length} {
		b = binary.BigEndian.AppendUint32(b, uint32(n))
	}
	return append(b, body...)
}

// trimRoot cuts the padding off a root of any version.
func trimRoot(b []byte) []byte {
	if len(b) < 4 {
		return b
	}
	return b[:min(len(b), ChunkSize, max(4, uint24(b[1:])))]
}

func parseRoot(b []byte) (*root, error) {
	switch {
	case len(b) < 4 || len(b) > ChunkSize || uint24(b[1:]) != len(b) || b[0] < rootVersion:
		return nil, invalid("the ID is not that of a root")
	case b[0] > rootVersion:
		return nil, fmt.Errorf("%w: %w", ErrInvalid, ErrNewer)
	case len(b) < rootHeaderSize:
		return nil, invalid("the root is cut short")
	}
	kind, size := Kind(b[4]), binary.BigEndian.Uint64(b[5:])
	entries, pieces, length := binary.BigEndian.Uint32(b[13:]), binary.BigEndian.Uint32(b[17:]), binary.BigEndian.Uint32(b[21:])
	if err := checkLimits(size, uint64(entries), uint64(pieces), uint64(length)); err != nil {
		return nil, err
	}
	if kind > Folder || entries == 0 || pieces*refSize >= length {
		return nil, invalid("the root contradicts itself")
	}
	r := &root{summary{kind, int64(size), int(entries), int(pieces), int(length)}, []ref{refOf(b)}}

	body, want := b[rootHeaderSize:], r.length
	if !r.inline() {
		want = (r.length + ChunkSize - 1) / ChunkSize * sha256.Size
	}
	if len(body) != want {
		return nil, invalid("the root has the wrong length")
	}
	for left := r.length; left > 0 && !r.inline(); left -= ChunkSize {
		r.meta = append(r.meta, ref{digest(body), min(left, ChunkSize)})
		body = body[sha256.Size:]
	}
	return r, nil
}

func checkLimits(size, entries, pieces, length uint64) error {
	switch {
	case size > maxSize:
		return invalid("it is over %d GiB: share it in parts", maxSize>>30)
	case entries > maxEntries:
		return invalid("it has over %d files and folders: share it in parts", maxEntries)
	case pieces > maxPieces || length > maxManifest:
		return invalid("its manifest is too long: share it in parts")
	}
	return nil
}
