package store

import (
	"crypto/rand"
	"io"
	"strings"
	"sync"
)

const (
	spoolMemory = 256 << 10
	spoolSuffix = ".spool"
)

// A spool is a growing part of a manifest that overflows to disk when it gets
// long. It has a lock because a collection reads an importer's table.
type spool struct {
	fs fileSystem

	mu      sync.Mutex
	name    string
	file    file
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
	if s.tail = append(s.tail, b...); len(s.tail) < spoolMemory {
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
		if n, err = s.file.ReadAt(b[:min(len(b), onDisk)], offset); err != nil || n == len(b) {
			return n, err
		}
	}
	n += copy(b[n:], s.tail[min(len(s.tail), int(offset)+n-s.written):])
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
		_ = s.fs.Remove(s.name) // or else the next Open does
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
