package store

import (
	"crypto/rand"
	"io"
	"strings"
	"sync"
)

const (
	// spoolMemory is how much a spool gathers before it writes. It is more than
	// a root holds, so a share with an inline manifest needs no file.
	spoolMemory = 256 << 10
	spoolSuffix = ".spool"
)

// A spool is a growing part of a manifest that overflows to disk when it gets
// long. It has a lock because a collection reads an importer's table.
type spool struct {
	fs fileSystem

	mu sync.Mutex
	// name and file are set once the spool has overflowed.
	name string
	file file
	// written is how many bytes are in the file, and tail holds those after them.
	written int
	tail    []byte
}

func (s *spool) len() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.written + len(s.tail)
}

func (s *spool) append(b []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.tail = append(s.tail, b...)
	if len(s.tail) < spoolMemory {
		return nil
	}
	if s.file == nil {
		s.name = join(importsDir, rand.Text()+spoolSuffix)
		f, err := s.fs.Create(s.name)
		if err != nil {
			return err
		}
		s.file = f
	}
	if _, err := s.file.Write(s.tail); err != nil {
		return err
	}
	s.written += len(s.tail)
	s.tail = s.tail[:0]
	return nil
}

func (s *spool) ReadAt(b []byte, offset int64) (n int, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if onDisk := s.written - int(offset); onDisk > 0 {
		n, err = s.file.ReadAt(b[:min(len(b), onDisk)], offset)
		if err != nil || n == len(b) {
			return n, err
		}
	}
	tailOffset := min(int(offset)+n-s.written, len(s.tail))
	n += copy(b[n:], s.tail[tailOffset:])
	if n < len(b) {
		return n, io.EOF
	}
	return n, nil
}

// reader reads what the spool has now.
func (s *spool) reader() io.Reader { return io.NewSectionReader(s, 0, int64(s.len())) }

// ref makes a spool of refs a table.
func (s *spool) ref(number int) (ref, error) {
	var b [refSize]byte
	_, err := s.ReadAt(b[:], int64(number)*refSize)
	return parseRef(b[:]), err
}

func (s *spool) discard() {
	if s.file != nil {
		_ = s.file.Close()
		_ = s.fs.Remove(s.name) // If this fails, the next Open removes the file.
	}
}

// removeSpools clears up after imports that a crash cut short.
func removeSpools(fsys fileSystem) {
	names, _ := list(fsys, importsDir)
	for _, name := range names {
		if strings.HasSuffix(name, spoolSuffix) {
			_ = fsys.Remove(join(importsDir, name))
		}
	}
}
