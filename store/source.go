package store

import "bytes"

// A source follows an import through the user's files that it is read from.
type source struct {
	files userFiles
	// inPlace says that the content stays in the files. Otherwise they serve only
	// to clone from, and no fault of theirs matters.
	inPlace bool
	// newest is the latest modification time of the files so far.
	newest int64

	// file is the current file, or nil until its first piece or if it cannot be opened.
	file *userFile
	// entry is its path in the share, and offset is where its next piece starts.
	entry  string
	offset int64
	// fault is the first thing that was wrong with it.
	fault  error
	origin origin
	buf    []byte
}

// begin moves on to an entry. Its file is opened only if it has content.
func (src *source) begin(entry string) {
	src.entry = entry
	src.offset = 0
	src.fault = nil
}

// next follows the current file's next piece. It returns where a copy of that may
// be cloned from, or nil.
func (src *source) next(pc piece) *origin {
	if src.offset == 0 && (src.inPlace || pc.length >= slabMin) {
		src.file, src.fault = src.files.open(src.entry)
	}
	offset := src.offset
	src.offset += int64(pc.length)
	if src.file == nil {
		return nil
	}
	if src.inPlace {
		src.compare(pc, offset)
		return nil
	}
	src.origin.file = src.file.File
	src.origin.offset = offset
	return &src.origin
}

// compare notes whether the file has a piece at an offset. A difference is told
// only at the file's end, and in the same words as a wrong size. Otherwise a
// caller could guess a file a little at a time.
func (src *source) compare(pc piece, offset int64) {
	if src.buf == nil {
		src.buf = make([]byte, ChunkSize)
	}
	found := src.buf[:pc.length]
	err := readFromFile(src.file, offset, found)
	if err == nil && !bytes.Equal(found, pc.data) {
		err = ErrChanged
	}
	if src.fault == nil {
		src.fault = err
	}
}

// end finishes the current file, and returns what keeps it from being served.
func (src *source) end() error {
	if src.file != nil {
		src.newest = max(src.newest, src.file.modified)
		if src.file.size != src.offset {
			src.fault = ErrChanged
		}
		src.closeFile()
	}
	if src.fault == nil || !src.inPlace {
		return nil
	}
	return src.files.place.fault(src.entry, src.fault)
}

func (src *source) closeFile() {
	if src.file != nil {
		_ = src.file.Close()
		src.file = nil
	}
}

func (src *source) close() {
	src.closeFile()
	src.files.close()
}
