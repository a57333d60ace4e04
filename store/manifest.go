package store

import (
	"encoding/binary"
	"io"
)

// A manifest is a table of the share's distinct pieces, in the order of their
// first use, and then its entries. Each file's entry is followed by one varint
// for each of its pieces: firstUse, or one more than a number in the table.
const firstUse = 0

// executableFlag is added to an entry's kind.
const executableFlag = 4

// appendEntry encodes e, leaving out what its path has in common with the last.
func appendEntry(b []byte, e Entry, last string) []byte {
	flags := byte(e.Kind)
	if e.Path == Top {
		e.Path = ""
	} else if e.Kind == File && e.Executable {
		flags |= executableFlag
	}
	common := 0
	for common < min(len(last), len(e.Path)) && last[common] == e.Path[common] {
		common++
	}
	b = append(b, flags)
	b = binary.AppendUvarint(b, uint64(common))
	b = appendString(b, e.Path[common:])
	switch e.Kind {
	case File:
		b = binary.AppendUvarint(b, uint64(e.Size))
	case Link:
		b = appendString(b, e.Target)
	case Folder:
	}
	return b
}

func appendString(b []byte, s string) []byte {
	b = binary.AppendUvarint(b, uint64(len(s)))
	return append(b, s...)
}

// A decoder reads and checks a manifest's entries. A copy of it is a bookmark,
// to which a caller can return after an error.
type decoder struct {
	cursor
	order order
	// used is how many pieces of the table have had their first use.
	used int
	// left is how many bytes of the current file lie in pieces yet to be read.
	left int64
}

func newDecoder(m manifest) decoder {
	return decoder{cursor: cursor{manifest: m, offset: m.pieces * refSize}}
}

// entry skips what is left of the current file's pieces, and returns the next
// entry or io.EOF.
func (d *decoder) entry() (Entry, error) {
	for d.left > 0 {
		if _, _, err := d.piece(); err != nil {
			return Entry{}, err
		}
	}
	if d.order.count == d.entries {
		return Entry{}, io.EOF
	}
	// Only a file, whose kind is 0, may be executable, so no valid value is higher.
	flags := d.uvarint(executableFlag)
	e := Entry{Kind: Kind(flags &^ executableFlag), Executable: flags == executableFlag}
	common := d.uvarint(int64(len(d.order.path)))
	e.Path = d.order.path[:common] + d.text()
	switch e.Kind {
	case File:
		e.Size = d.uvarint(maxSize)
	case Link:
		e.Target = d.text()
	case Folder:
	}
	if d.err != nil {
		return Entry{}, d.err
	}
	if d.order.count == 0 {
		if e.Path != "" || e.Kind != d.kind || e.Executable {
			return Entry{}, invalid("the first entry is not the one that the root promises")
		}
		e.Path = Top
	}
	d.left = e.Size
	return e, d.order.next(e)
}

// piece returns the number and the length of the current file's next piece.
func (d *decoder) piece() (number, length int, err error) {
	use := int(d.uvarint(int64(d.used)))
	if d.err != nil {
		return 0, 0, d.err
	}
	number = use - 1
	if use == firstUse {
		if d.used == d.pieces {
			return 0, 0, invalid("its files have more pieces than its table")
		}
		number = d.used
		d.used++
	}
	length = int(min(d.left, ChunkSize))
	d.left -= int64(length)
	return number, length, nil
}

// A cursor reads a manifest's bytes in order. After an error it returns zeros.
type cursor struct {
	manifest
	offset int
	// ahead is the rest of the page at offset, if that has been read.
	ahead []byte
	err   error
}

func (c *cursor) ReadByte() (byte, error) {
	if len(c.ahead) == 0 && c.err == nil {
		c.ahead, c.err = c.from(c.offset)
	}
	if c.err != nil {
		return 0, c.err
	}
	b := c.ahead[0]
	c.ahead = c.ahead[1:]
	c.offset++
	return b, nil
}

// uvarint reads a number that must not exceed limit.
func (c *cursor) uvarint(limit int64) int64 {
	n, err := binary.ReadUvarint(c)
	if c.err == nil && (err != nil || n > uint64(limit)) {
		c.err = invalid("a number in its manifest is out of range")
	}
	if c.err != nil {
		return 0
	}
	return int64(n)
}

// text reads a length and then that many bytes.
func (c *cursor) text() string {
	b := make([]byte, c.uvarint(maxPath))
	for i := range b {
		b[i], _ = c.ReadByte()
	}
	return string(b)
}
