package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
)

// A Label is what is kept beside a share, outside its ID. The store checks the
// lengths and interprets nothing.
type Label struct {
	Name       string // at most 255 bytes
	Modified   int64  // of a single file, in Unix nanoseconds
	Shared     int64  // when it was first shared, in Unix nanoseconds
	Times      ID     // the hidden share with a folder's modification times, or zero
	Executable bool   // of a single file
	Hidden     bool   // not to be shown to users
	Fetched    bool   // it came from the group
	Note       string // any bytes that the caller needs after a restart; at most 4096
}

func (l Label) check() error {
	if len(l.Name) > maxName || len(l.Note) > maxNote {
		return fmt.Errorf("a share's name may have %d bytes and its note %d", maxName, maxNote)
	}
	return nil
}

func (l *Label) flags() []*bool { return []*bool{&l.Executable, &l.Hidden, &l.Fetched} }

// A record is a label on disk. Its existence is what keeps a share in the store.
const (
	recordFixedSize = 1 + 8 + 8 + len(ID{}) + 1 + 2
	maxRecordSize   = 1 << 16
)

var errBadRecord = errors.New("damaged share record")

func encodeRecord(l Label) []byte {
	b := []byte{0}
	for i, flag := range l.flags() {
		if *flag {
			b[0] |= 1 << i
		}
	}
	b = binary.BigEndian.AppendUint64(b, uint64(l.Modified))
	b = binary.BigEndian.AppendUint64(b, uint64(l.Shared))
	b = append(append(b, l.Times[:]...), byte(len(l.Name)))
	b = binary.BigEndian.AppendUint16(b, uint16(len(l.Note)))
	return appendChecksum(append(append(b, l.Name...), l.Note...))
}

// parseRecord skips unknown flags and any bytes after the note, which leaves
// room to grow.
func parseRecord(b []byte) (Label, error) {
	if len(b) < recordFixedSize+crc32.Size || !hasChecksum(b) {
		return Label{}, errBadRecord
	}
	l := Label{
		Modified: int64(binary.BigEndian.Uint64(b[1:])),
		Shared:   int64(binary.BigEndian.Uint64(b[9:])),
		Times:    ID(b[17:]),
	}
	for i, flag := range l.flags() {
		*flag = b[0]>>i&1 != 0
	}
	name, note := int(b[49]), int(binary.BigEndian.Uint16(b[50:]))
	text := b[recordFixedSize : len(b)-crc32.Size]
	if name+note > len(text) || note > maxNote {
		return Label{}, errBadRecord
	}
	l.Name, l.Note = string(text[:name]), string(text[name:name+note])
	return l, nil
}

func readRecord(fsys fileSystem, id ID) (Label, error) {
	b, err := readFile(fsys, join(sharesDir, id.String()), maxRecordSize)
	if errors.Is(err, fs.ErrNotExist) || isUnreadable(err) {
		return Label{}, errBadRecord
	}
	if err != nil {
		return Label{}, err
	}
	return parseRecord(b)
}

func writeRecord(fsys fileSystem, id ID, l Label) error {
	return explain(replaceFile(fsys, join(sharesDir, id.String()), encodeRecord(l)))
}
