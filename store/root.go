package store

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
)

const (
	// rootChunk is the root's index among the chunks of a share.
	rootChunk   = 0
	rootVersion = 1
)

// These are the offsets of a root's fields. Every version of the format starts
// with the prefix, which is the version and the root's own length.
const (
	rootVersionAt  = 0
	rootLengthAt   = rootVersionAt + 1
	rootPrefixSize = rootLengthAt + uint24Size

	rootKindAt     = rootPrefixSize
	rootSizeAt     = rootKindAt + 1
	rootEntriesAt  = rootSizeAt + 8
	rootPiecesAt   = rootEntriesAt + 4
	rootManifestAt = rootPiecesAt + 4
	rootHeaderSize = rootManifestAt + 4
)

// A summary is what a root says of its share. The manifest must bear it out.
type summary struct {
	// kind is File or Folder.
	kind Kind
	// size is the size of all files together.
	size int64
	// entries and pieces count the entries and the distinct pieces.
	entries int
	pieces  int
	// length is the length of the manifest in bytes.
	length int
}

// inline reports whether the manifest is in the root itself.
func (s summary) inline() bool { return rootHeaderSize+s.length <= ChunkSize }

// A root is a parsed chunk 0.
type root struct {
	summary
	// meta lists the root itself and then the manifest chunks.
	meta []ref
}

// encodeRoot takes as body the manifest if it is inline, or else the hashes of
// its chunks.
func encodeRoot(s summary, body []byte) []byte {
	b := appendUint24([]byte{rootVersion}, rootHeaderSize+len(body))
	b = append(b, byte(s.kind))
	b = binary.BigEndian.AppendUint64(b, uint64(s.size))
	b = binary.BigEndian.AppendUint32(b, uint32(s.entries))
	b = binary.BigEndian.AppendUint32(b, uint32(s.pieces))
	b = binary.BigEndian.AppendUint32(b, uint32(s.length))
	return append(b, body...)
}

// trimRoot cuts the padding off a root of any version.
func trimRoot(b []byte) []byte {
	if len(b) < rootPrefixSize {
		return b
	}
	stated := max(rootPrefixSize, uint24(b[rootLengthAt:]))
	return b[:min(len(b), ChunkSize, stated)]
}

// parseRoot checks and decodes a root that has no padding.
func parseRoot(b []byte) (*root, error) {
	s, err := parseSummary(b)
	if err != nil {
		return nil, err
	}
	body := b[rootHeaderSize:]
	if len(body) != s.bodySize() {
		return nil, invalid("the root has the wrong length")
	}
	r := &root{summary: s, meta: []ref{refOf(b)}}
	if s.inline() {
		return r, nil
	}
	for left := s.length; left > 0; left -= ChunkSize {
		r.meta = append(r.meta, ref{digest(body), min(left, ChunkSize)})
		body = body[sha256.Size:]
	}
	return r, nil
}

// bodySize returns how many bytes follow the header in a root with this summary.
func (s summary) bodySize() int {
	if s.inline() {
		return s.length
	}
	manifestChunks := (s.length + ChunkSize - 1) / ChunkSize
	return manifestChunks * sha256.Size
}

// parseSummary checks and decodes a root's header.
func parseSummary(b []byte) (summary, error) {
	hasOwnLength := len(b) >= rootPrefixSize && uint24(b[rootLengthAt:]) == len(b)
	switch {
	case !hasOwnLength || len(b) > ChunkSize || b[rootVersionAt] < rootVersion:
		return summary{}, invalid("the ID is not that of a root")
	case b[rootVersionAt] > rootVersion:
		return summary{}, fmt.Errorf("%w: %w", ErrInvalid, ErrNewer)
	case len(b) < rootHeaderSize:
		return summary{}, invalid("the root is cut short")
	}
	kind := Kind(b[rootKindAt])
	size := binary.BigEndian.Uint64(b[rootSizeAt:])
	entries := uint64(binary.BigEndian.Uint32(b[rootEntriesAt:]))
	pieces := uint64(binary.BigEndian.Uint32(b[rootPiecesAt:]))
	length := uint64(binary.BigEndian.Uint32(b[rootManifestAt:]))
	if err := checkLimits(size, entries, pieces, length); err != nil {
		return summary{}, err
	}
	// The manifest must have room for at least one entry after its table.
	if kind > Folder || entries == 0 || pieces*refSize >= length {
		return summary{}, invalid("the root contradicts itself")
	}
	return summary{kind: kind, size: int64(size), entries: int(entries), pieces: int(pieces), length: int(length)}, nil
}

// checkLimits takes the fields of a summary before they are narrowed to int.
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
