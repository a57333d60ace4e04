package tree

import (
	"bytes"
	"io/fs"
	"os"
)

const (
	// writeBehind is how much of a file may gather in memory before the disk is
	// told to start on it. That leaves the sync at the end next to nothing to do.
	writeBehind = 1 << 20
	// blockSize is the unit in which most disks give out room, and so the shortest
	// part of a file that is worth leaving unwritten.
	blockSize = 4096
)

var zeros [blockSize]byte

// IsZero reports whether p has nothing but zeros.
func IsZero(p []byte) bool {
	for len(p) > 0 {
		n := min(len(p), blockSize)
		if !bytes.Equal(p[:n], zeros[:n]) {
			return false
		}
		p = p[n:]
	}
	return true
}

// An output is a file in the scratch folder that is being written. It begins as
// one hole or as a clone of an older file, and takes only the blocks that differ.
type output struct {
	entry Entry
	// file is open under that name in parent, or else nil.
	file   *os.File
	parent *os.Root
	name   string

	// offset is where the next byte of content belongs.
	offset int64
	// length is how long the file is on the disk.
	length int64
	// cloned is how many bytes at the file's start came from an older file.
	cloned int64
	// unsent is how many bytes were written since the disk was last told to start.
	unsent int
}

// An action is what a part of the content needs done to the file.
type action uint8

const (
	leave action = iota // The file has these bytes already.
	erase               // They are zeros, where the file has something else.
	put                 // They have to be written.
)

func (o *output) create(parent *os.Root, name string, e Entry) error {
	mode := fs.FileMode(0o666)
	if e.Executable {
		mode = 0o777
	}
	file, err := parent.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	*o = output{entry: e, file: file, parent: parent, name: name}
	return err
}

// clone has the empty file share all of old's blocks, if the disk can do that.
func (o *output) clone(old *original) error {
	if old.info.Size() < blockSize || o.entry.Size < blockSize {
		return nil
	}
	if reflink(o.file, old.file) != nil {
		return o.file.Truncate(0) // A clone that fails halfway leaves a part behind.
	}
	o.cloned = o.entry.Size
	o.length = o.entry.Size
	return o.file.Truncate(o.length)
}

// write adds p to the content, and returns how many of its bytes need room on
// the disk, even if they found none. It may use buf, which is as long as p or longer.
func (o *output) write(p, buf []byte) (stored int, err error) {
	var had []byte
	if o.offset < o.cloned {
		had = buf[:len(p)]
		if _, err := o.file.ReadAt(had, o.offset); err != nil {
			return 0, err
		}
	}
	for len(p) > 0 {
		do, n := nextRun(p, had, o.offset)
		if do == put {
			stored += n
		}
		if err := o.apply(do, p[:n]); err != nil {
			return stored, err
		}
		o.offset += int64(n)
		p = p[n:]
		had = had[min(n, len(had)):]
	}
	return stored, nil
}

// nextRun returns the action that the first block of p needs, and how many bytes
// need the same. The file has had at offset, where p belongs, or a hole if had is empty.
func nextRun(p, had []byte, offset int64) (do action, length int) {
	for length < len(p) {
		toBoundary := blockSize - int((offset+int64(length))%blockSize)
		end := min(length+toBoundary, len(p))
		before := zeros[:end-length]
		if len(had) > 0 {
			before = had[length:end]
		}
		next := actionFor(p[length:end], before)
		if length > 0 && next != do {
			break
		}
		do = next
		length = end
	}
	return do, length
}

func actionFor(block, before []byte) action {
	switch {
	case bytes.Equal(block, before):
		return leave
	case IsZero(block):
		return erase
	}
	return put
}

// apply makes the file have run at the current offset.
func (o *output) apply(do action, run []byte) error {
	end := o.offset + int64(len(run))
	if do == leave {
		return o.extend(end)
	}
	if do == erase && punchHole(o.file, o.offset, int64(len(run))) == nil {
		return nil
	}
	if _, err := o.file.WriteAt(run, o.offset); err != nil {
		return err
	}
	o.length = max(o.length, end)
	o.unsent += len(run)
	if o.unsent >= writeBehind {
		startWriteback(o.file)
		o.unsent = 0
	}
	return nil
}

// extend adds a hole to a file that is shorter than end. It goes straight to the
// final size if that is known, since some disks set room aside for a file that grows.
func (o *output) extend(end int64) error {
	if end <= o.length {
		return nil
	}
	o.length = end
	if o.entry.Size != unknownSize {
		o.length = o.entry.Size
	}
	allowHoles(o.file)
	return o.file.Truncate(o.length)
}

// close closes the file and gives it the entry's time.
func (o *output) close() error {
	if o.file == nil {
		return nil
	}
	err := o.file.Close()
	o.file = nil
	if err != nil {
		return err
	}
	return setTime(o.parent, o.name, o.entry.Modified)
}
