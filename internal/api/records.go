package api

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"io"
	"math"
	"net/http"
	"time"

	"swapcast/internal/tree"
	"swapcast/store"
)

// Content crosses the socket as records: a type, a length and that many bytes.
// Unlike tar, they can report an error in the middle of a file, and they end
// with a mark, so content that is cut short is never taken for the whole.
const (
	entryRecord = 'E'
	dataRecord  = 'D'
	errorRecord = 'X'
	endRecord   = 'Z'

	// fileRecord has the Received of the next entry. It goes only to a client that names a place.
	fileRecord = 'F'

	// These two go only to a client that asks for them, and each holds one number.
	holeRecord = 'H' // It stands for a data record of that many zeros.
	roomRecord = 'R' // It is the argument of [tree.Planner.Expect].
	// numberSize is the length of their number.
	numberSize = 8

	// recordHeader is the size of a record's type and length.
	recordHeader = 1 + 4
	// maxRecord bounds the memory for any record but a data record, which is never held whole.
	maxRecord = 64 << 10
	// maxData keeps the length of a data record within its field, and within any int.
	maxData = 1 << 30
	// recordBuffer lets the records of many small files share a system call.
	recordBuffer = 64 << 10
)

// These are the offsets of the fields of an entry record. The path and the link's
// target follow the fixed part.
const (
	kindAt        = 0
	flagsAt       = kindAt + 1
	sizeAt        = flagsAt + 1
	secondsAt     = sizeAt + 8
	nanosecondsAt = secondsAt + 8
	pathLenAt     = nanosecondsAt + 4
	entryFixed    = pathLenAt + 2
)

// These are the flags of an entry record.
const (
	flagExecutable = 1 << 0
	flagModified   = 1 << 1
)

var errCut = Errorf(Unavailable, "the connection between peerctl and peerd was cut; try again once peerd runs")

// An encoder writes records. It is a tree.Sink.
type encoder struct {
	w       *bufio.Writer // It keeps its first error, so only last writes are checked.
	scratch []byte
}

func newEncoder(w io.Writer) *encoder { return &encoder{w: bufio.NewWriterSize(w, recordBuffer)} }

func (e *encoder) record(kind byte, body []byte) error {
	header := append(e.w.AvailableBuffer(), kind)
	header = binary.BigEndian.AppendUint32(header, uint32(len(body)))
	_, _ = e.w.Write(header)
	_, err := e.w.Write(body)
	return err
}

func (e *encoder) Begin(entry tree.Entry) error {
	if entryFixed+len(entry.Path)+len(entry.Target) > maxRecord {
		return Errorf(Invalid, "the path %.80q... is too long; flatten the folder", entry.Path)
	}
	if entry.Received != "" {
		_ = e.record(fileRecord, []byte(entry.Received))
	}
	e.scratch = appendEntry(e.scratch[:0], entry)
	return e.record(entryRecord, e.scratch)
}

func (e *encoder) Write(p []byte) (int, error) {
	for n := 0; n < len(p); {
		part := p[n:][:min(len(p)-n, maxData)]
		if err := e.record(dataRecord, part); err != nil {
			return n, err
		}
		n += len(part)
	}
	return len(p), nil
}

// sparseParameter is the part of a query by which a client asks for hole and room records.
const sparseParameter = "sparse"

// sinkFor returns a sink that writes only the records which r's client knows.
func (e *encoder) sinkFor(r *http.Request) tree.Sink {
	if r.URL.Query().Get(sparseParameter) == "true" {
		return sparseEncoder{e}
	}
	return e
}

// A sparseEncoder also writes hole and room records. It is a tree.Planner.
type sparseEncoder struct{ *encoder }

func (e sparseEncoder) Expect(dense int64) { _ = e.number(roomRecord, dense) }

func (e sparseEncoder) Write(p []byte) (int, error) {
	if len(p) <= numberSize || !tree.IsZero(p) {
		return e.encoder.Write(p)
	}
	if err := e.number(holeRecord, int64(len(p))); err != nil {
		return 0, err
	}
	// These records are so short that gigabytes would otherwise wait in the buffer.
	return len(p), e.w.Flush()
}

func (e sparseEncoder) number(kind byte, n int64) error {
	e.scratch = binary.BigEndian.AppendUint64(e.scratch[:0], uint64(n))
	return e.record(kind, e.scratch)
}

func parseNumber(b []byte) (int64, error) {
	if len(b) != numberSize || binary.BigEndian.Uint64(b) > math.MaxInt64 {
		return 0, malformed("a record has an impossible number")
	}
	return int64(binary.BigEndian.Uint64(b)), nil
}

// finish ends the content: as whole if cause is nil, and otherwise with cause.
func (e *encoder) finish(cause error) error {
	if cause == nil {
		_ = e.record(endRecord, nil)
	} else {
		body, _ := json.Marshal(asFailure(cause))
		_ = e.record(errorRecord, body)
	}
	return e.w.Flush()
}

// live returns a writer for a stream, whose bytes must not wait in a buffer.
func (e *encoder) live() io.Writer { return flushed{e, e.w.Flush} }

// A flushed writer calls flush after each write.
type flushed struct {
	io.Writer
	flush func() error
}

func (f flushed) Write(p []byte) (int, error) {
	n, err := f.Writer.Write(p)
	if err != nil {
		return n, err
	}
	return n, f.flush()
}

func appendEntry(b []byte, e tree.Entry) []byte {
	var flags byte
	var seconds int64
	if e.Executable {
		flags |= flagExecutable
	}
	if !e.Modified.IsZero() {
		flags |= flagModified
		seconds = e.Modified.Unix()
	}
	b = append(b, byte(e.Kind), flags)
	b = binary.BigEndian.AppendUint64(b, uint64(e.Size))
	b = binary.BigEndian.AppendUint64(b, uint64(seconds))
	b = binary.BigEndian.AppendUint32(b, uint32(e.Modified.Nanosecond()))
	b = binary.BigEndian.AppendUint16(b, uint16(len(e.Path)))
	return append(append(b, e.Path...), e.Target...)
}

func parseEntry(b []byte) (tree.Entry, error) {
	if len(b) < entryFixed {
		return tree.Entry{}, malformed("an entry is too short")
	}
	kind := store.Kind(b[kindAt])
	flags := b[flagsAt]
	size := binary.BigEndian.Uint64(b[sizeAt:])
	pathLen := int(binary.BigEndian.Uint16(b[pathLenAt:]))
	text := b[entryFixed:]
	if kind > tree.Link || size > math.MaxInt64 || (kind != tree.File && size != 0) || pathLen > len(text) {
		return tree.Entry{}, malformed("an entry has an impossible type, size or path")
	}
	e := tree.Entry{Entry: store.Entry{
		Path:       string(text[:pathLen]),
		Kind:       kind,
		Size:       int64(size),
		Executable: flags&flagExecutable != 0,
		Target:     string(text[pathLen:]),
	}}
	if flags&flagModified != 0 {
		seconds := binary.BigEndian.Uint64(b[secondsAt:])
		nanoseconds := binary.BigEndian.Uint32(b[nanosecondsAt:])
		e.Modified = time.Unix(int64(seconds), int64(nanoseconds))
	}
	return e, nil
}

func malformed(what string) error {
	return Errorf(Invalid, "malformed content: %s; use peerctl and peerd of the same version", what)
}
