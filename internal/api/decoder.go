package api

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"

	"swapcast/internal/tree"
)

// A recordReader reads the bytes of successive data records, which is all that
// a live stream consists of. It returns io.EOF only at an end record.
type recordReader struct {
	r    *bufio.Reader
	data int64  // So many bytes of the current data record are unread.
	hole bool   // That record is a hole, so its bytes are zeros that were never sent.
	body []byte // This is the body of the last record of another type.
	err  error  // This is the first error, after which nothing is read.

	// planner, if not nil, hears of a room record.
	planner tree.Planner
	// takesFiles says that file records count, and received is the body of one that awaits its entry.
	takesFiles bool
	received   string
}

func newRecordReader(r io.Reader) *recordReader {
	return &recordReader{r: bufio.NewReaderSize(r, recordBuffer)}
}

// next moves to the next entry or data record and returns its type.
func (r *recordReader) next() (kind byte, err error) {
	for r.err == nil && kind != entryRecord && kind != dataRecord {
		kind, r.err = r.read()
	}
	return kind, r.err
}

// read reads one record, except for the bytes of a data record. One of an
// unknown type is no error, which leaves the format room to grow.
func (r *recordReader) read() (byte, error) {
	header, err := r.r.Peek(recordHeader)
	if err != nil {
		return 0, errCut
	}
	kind := header[0]
	size := binary.BigEndian.Uint32(header[1:])
	_, _ = r.r.Discard(recordHeader)
	if kind == dataRecord {
		r.data = int64(size)
		r.hole = false
		return kind, nil
	}
	if size > maxRecord {
		return 0, malformed("a record is too long")
	}
	r.body = append(r.body[:0], make([]byte, size)...)
	if _, err := io.ReadFull(r.r, r.body); err != nil {
		return 0, errCut
	}
	switch kind {
	case endRecord:
		return 0, io.EOF
	case errorRecord:
		return 0, parseFailure(r.body)
	case holeRecord:
		r.data, err = parseNumber(r.body)
		r.hole = true
		return dataRecord, err
	case fileRecord:
		if r.takesFiles {
			r.received = string(r.body)
		}
	case roomRecord:
		dense, err := parseNumber(r.body)
		if err == nil && r.planner != nil {
			r.planner.Expect(dense)
		}
		return kind, err
	}
	return kind, nil
}

func (r *recordReader) Read(p []byte) (int, error) {
	for r.data == 0 && r.err == nil {
		if kind, _ := r.next(); kind == entryRecord {
			r.err = malformed("an entry stands where data belongs")
		}
	}
	if r.err != nil {
		return 0, r.err
	}
	p = p[:min(int64(len(p)), r.data)]
	if r.hole {
		clear(p)
		r.data -= int64(len(p))
		return len(p), nil
	}
	n, err := r.r.Read(p)
	r.data -= int64(n)
	if err != nil && n == 0 {
		r.err = errCut
	}
	return n, r.err
}

func parseFailure(body []byte) error {
	var f failure
	if json.Unmarshal(body, &f) != nil || f.Message == "" {
		return malformed("an error has no text")
	}
	return &f
}

// A decoder reads entries, and holds each file to its stated size. It is a
// tree.Source.
type decoder struct {
	records *recordReader
	left    int64 // So many bytes of the current file are unread.
	started bool
}

func newDecoder(r io.Reader) *decoder { return &decoder{records: newRecordReader(r)} }

func (d *decoder) Next() (tree.Entry, error) {
	if d.left > 0 {
		if _, err := io.Copy(io.Discard, d); err != nil {
			return tree.Entry{}, err
		}
	}
	kind := byte(dataRecord)
	var err error
	if d.records.data == 0 {
		kind, err = d.records.next()
	}
	switch {
	case errors.Is(err, io.EOF) && !d.started:
		return tree.Entry{}, d.fail(malformed("there is no entry"))
	case err != nil:
		return tree.Entry{}, err
	case kind != entryRecord:
		return tree.Entry{}, d.fail(malformed("there is more data than its entry states"))
	}
	e, err := parseEntry(d.records.body)
	if err == nil && d.started == (e.Path == tree.Top) {
		err = malformed(`the first entry, and no other, has the path "."`)
	}
	if err != nil {
		return tree.Entry{}, d.fail(err)
	}
	e.Received = d.records.received
	d.records.received = ""
	if e.Received == "" {
		d.left = e.Size
	}
	d.started = true
	return e, nil
}

func (d *decoder) Read(p []byte) (int, error) {
	if d.left == 0 {
		return 0, io.EOF
	}
	n, err := d.records.Read(p[:min(int64(len(p)), d.left)])
	d.left -= int64(n)
	if errors.Is(err, io.EOF) {
		err = d.fail(malformed("there is less data than its entry states"))
	}
	return n, err
}

// fail makes err the answer to every later call.
func (d *decoder) fail(err error) error {
	d.records.data = 0
	d.records.err = err
	return err
}
