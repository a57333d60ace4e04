package tree

import (
	"bytes"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"syscall"
)

// An original is the file that already has the name of an incoming one.
type original struct {
	file *os.File
	// info is how the file was when it was opened.
	info fs.FileInfo
	// matched is how many bytes at its start equal the incoming content.
	matched int64
	// checksum is that of those bytes. They are kept nowhere else, and someone
	// may write to the file before they are needed again.
	checksum uint32
}

// openOriginal returns nil unless name is a regular file that can be read.
func openOriginal(parent *os.Root, name string) *original {
	// Without O_NONBLOCK, a pipe that has just taken the file's place would hang the caller.
	file, err := parent.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil
	}
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		_ = file.Close()
		return nil
	}
	return &original{file: file, info: info}
}

func (o *original) close() { _ = o.file.Close() }

// continuesWith reports whether p follows what has matched so far, and if so
// counts it. It uses buf, which is as long as p or longer.
func (o *original) continuesWith(p, buf []byte) bool {
	buf = buf[:len(p)]
	if _, err := o.file.ReadAt(buf, o.matched); err != nil || !bytes.Equal(p, buf) {
		return false
	}
	o.matched += int64(len(p))
	o.checksum = crc32.Update(o.checksum, crc32.IEEETable, p)
	return true
}

// replay passes on the bytes that have matched, in parts of at most bufferSize.
// It reports whether they were still the same.
func (o *original) replay(write func([]byte) error) (same bool, err error) {
	buf := make([]byte, min(o.matched, bufferSize))
	matched := io.NewSectionReader(o.file, 0, o.matched)
	var checksum uint32
	for left := o.matched; left > 0; left -= bufferSize {
		part := buf[:min(left, bufferSize)]
		if _, err := io.ReadFull(matched, part); err != nil {
			return false, nil
		}
		checksum = crc32.Update(checksum, crc32.IEEETable, part)
		if err := write(part); err != nil {
			return false, err
		}
	}
	return checksum == o.checksum, nil
}
