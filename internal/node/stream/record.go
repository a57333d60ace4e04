// Package stream turns a live pipe into signed chunks and back.
//
// A file's ID fixes its content, but a stream's content does not exist yet when
// it is announced. Its ID therefore fixes a key, drawn for that stream alone,
// and every chunk is a record signed with it:
//
//	public key (32) | signature (64) | mark (1) | length (4) | bytes
//
// A record carries its key and its length, so any one can be checked alone, and
// the zeros that pad it to whole symbols do no harm.
package stream

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"errors"

	"swapcast/coding"
	"swapcast/wire"
)

const (
	signatureAt = ed25519.PublicKeySize
	markAt      = signatureAt + ed25519.SignatureSize
	lengthAt    = markAt + 1
	headerSize  = lengthAt + 4

	maxRecord = wire.MaxSymbols * wire.SymbolSize
	maxBytes  = maxRecord - headerSize
)

// A mark says whether a record is the last, and why.
type mark uint8

const (
	more   mark = iota
	ended       // The pipe reached its end.
	cutOff      // The publisher stopped before that.
)

// ErrForged marks a record that the stream's publisher did not sign for its place.
var ErrForged = errors.New("not signed by the stream's publisher")

// A record is one chunk of a stream, without padding.
type record []byte

func (r record) mark() mark    { return mark(r[markAt]) }
func (r record) bytes() []byte { return r[headerSize:] }

// idOf keeps the IDs of streams apart from those of files, which hash a root.
func idOf(key ed25519.PublicKey) wire.ShareID {
	return sha256.Sum256(append([]byte("swapcast stream\x00"), key...))
}

// statement returns what is signed: the record's stream, place and content.
func (r record) statement(id wire.ShareID, index uint32) []byte {
	content := sha256.Sum256(r[markAt:])
	return append(binary.BigEndian.AppendUint32(id[:], index), content[:]...)
}

func sign(key ed25519.PrivateKey, index uint32, m mark, bytes []byte) record {
	public := key.Public().(ed25519.PublicKey)
	r := make(record, headerSize+len(bytes))
	copy(r, public)
	r[markAt] = byte(m)
	binary.BigEndian.PutUint32(r[lengthAt:], uint32(len(bytes)))
	copy(r.bytes(), bytes)
	copy(r[signatureAt:], ed25519.Sign(key, r.statement(idOf(public), index)))
	return r
}

// open checks that padded is chunk index of a stream, and cuts off the padding.
// A whole symbol of padding is refused: parity depends on the number of symbols,
// so all holders must agree on it.
func open(id wire.ShareID, index uint32, padded []byte) (record, error) {
	if len(padded) < headerSize || len(padded) > maxRecord {
		return nil, ErrForged
	}
	length := binary.BigEndian.Uint32(padded[lengthAt:])
	if length > uint32(len(padded)-headerSize) {
		return nil, ErrForged
	}
	r := record(padded[:headerSize+int(length)])
	key := ed25519.PublicKey(r[:signatureAt])
	if coding.Symbols(len(r)) != coding.Symbols(len(padded)) || idOf(key) != id ||
		!ed25519.Verify(key, r.statement(id, index), r[signatureAt:markAt]) {
		return nil, ErrForged
	}
	return r, nil
}
