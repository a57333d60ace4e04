package store

import (
	"bytes"
	"io"
	"sync"
)

var zeroBlock [blockSize]byte

// holeRef returns the ref of the piece that a long hole consists of.
var holeRef = sync.OnceValue(func() ref { return refOf(make([]byte, ChunkSize)) })

// writeSparse writes data where a file has only zeros, or has not reached yet. It leaves out
// the blocks of zeros, which so stay holes. Those at the end do not make the file longer.
func writeSparse(f io.WriterAt, data []byte, offset int64) error {
	for start := runOf(data, true); start < len(data); start += runOf(data[start:], true) {
		end := start + runOf(data[start:], false)
		if _, err := f.WriteAt(data[start:end], offset+int64(start)); err != nil {
			return err
		}
		start = end
	}
	return nil
}

// runOf returns the length of the blocks at the start of data that are all zeros, or that are not.
func runOf(data []byte, zeros bool) (length int) {
	for length < len(data) {
		block := data[length:min(length+blockSize, len(data))]
		if bytes.Equal(block, zeroBlock[:len(block)]) != zeros {
			break
		}
		length += len(block)
	}
	return length
}

func isZero(data []byte) bool { return runOf(data, true) == len(data) }
