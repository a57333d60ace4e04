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
	// Name is the share's name, of at most 255 bytes.
	Name string
	// Modified is the modification time of a single file, in Unix nanoseconds.
	Modified int64
	// Shared is when the share was first shared, in Unix nanoseconds.
	Shared int64
	// Times is the hidden share that holds a folder's modification times, or zero.
	Times ID
	// Executable says that a single file is executable.
	Executable bool
	// Hidden says that the share is not to be shown to users.
	Hidden bool
	// Fetched says that the share came from the group.
	Fetched bool
	// Note holds up to 4,096 bytes of any kind that the caller needs after a restart.
	Note string
}

func (l Label) check() error {
	if len(l.Name) > maxName || len(l.Note) > maxNote {
		return fmt.Errorf("a share's name may have %d bytes and its note %d", maxName, maxNote)
	}
	return nil
}

// flags lists a record's flags in the order of their bits, the lowest first.
func (l *Label) flags() []*bool { return []*bool{&l.Executable, &l.Hidden, &l.Fetched} }

// A record is a label on disk. Its existence is what keeps a share in the store.
// These are the offsets of its fields. The name, the note and a checksum follow.
const (
	recordFlagsAt      = 0
	recordModifiedAt   = recordFlagsAt + 1
	recordSharedAt     = recordModifiedAt + 8
	recordTimesAt      = recordSharedAt + 8
	recordNameLengthAt = recordTimesAt + len(ID{})
	recordNoteLengthAt = recordNameLengthAt + 1
	recordFixedSize    = recordNoteLengthAt + 2
)

// maxRecordSize bounds a read, and leaves later versions room for more fields.
const maxRecordSize = 1 << 16

var errBadRecord = errors.New("damaged share record")

func encodeRecord(l Label) []byte {
	b := []byte{0}
	for i, flag := range l.flags() {
		if *flag {
			b[recordFlagsAt] |= 1 << i
		}
	}
	b = binary.BigEndian.AppendUint64(b, uint64(l.Modified))
	b = binary.BigEndian.AppendUint64(b, uint64(l.Shared))
	b = append(b, l.Times[:]...)
	b = append(b, byte(len(l.Name)))
	b = binary.BigEndian.AppendUint16(b, uint16(len(l.Note)))
	b = append(b, l.Name...)
	b = append(b, l.Note...)
	return appendChecksum(b)
}

// parseRecord skips unknown flags and any bytes after the note, which leaves
// room to grow.
func parseRecord(b []byte) (Label, error) {
	if len(b) < recordFixedSize+crc32.Size || !hasChecksum(b) {
		return Label{}, errBadRecord
	}
	l := Label{
		Modified: int64(binary.BigEndian.Uint64(b[recordModifiedAt:])),
		Shared:   int64(binary.BigEndian.Uint64(b[recordSharedAt:])),
		Times:    ID(b[recordTimesAt:]),
	}
	for i, flag := range l.flags() {
		*flag = b[recordFlagsAt]&(1<<i) != 0
	}
	nameLength := int(b[recordNameLengthAt])
	noteLength := int(binary.BigEndian.Uint16(b[recordNoteLengthAt:]))
	text := b[recordFixedSize : len(b)-crc32.Size]
	if nameLength+noteLength > len(text) || noteLength > maxNote {
		return Label{}, errBadRecord
	}
	l.Name = string(text[:nameLength])
	l.Note = string(text[nameLength : nameLength+noteLength])
	return l, nil
}

func recordPath(id ID) string { return join(sharesDir, id.String()) }

// readRecord returns errBadRecord for a record that is missing or damaged.
func readRecord(fsys fileSystem, id ID) (Label, error) {
	b, err := readFile(fsys, recordPath(id), maxRecordSize)
	if errors.Is(err, fs.ErrNotExist) || isUnreadable(err) {
		return Label{}, errBadRecord
	}
	if err != nil {
		return Label{}, err
	}
	return parseRecord(b)
}

func writeRecord(fsys fileSystem, id ID, l Label) error {
	return explain(replaceFile(fsys, recordPath(id), encodeRecord(l)))
}
