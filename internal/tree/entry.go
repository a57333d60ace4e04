// Package tree turns a file or folder on disk into a sequence of entries, and
// such a sequence back into files.
//
// [Walk] reads; a [Stage] writes. A Stage trusts nothing that it is given,
// because its entries come from a peer's manifest.
package tree

import (
	"errors"
	"io"
	"time"

	"swapcast/store"
)

// Top is the path of the first entry of every sequence: the shared file or
// folder itself. Its name is no part of the content and travels separately.
const Top = store.Top

// These are the kinds of entry. Their values are part of the control API.
const (
	File   = store.File
	Folder = store.Folder
	Link   = store.Link
)

// An Entry is the store's description of a file, folder or symbolic link,
// together with its modification time, which is no part of a share's ID.
//
// A sequence starts with [Top]. If that is a folder its contents follow, each
// folder before whatever it contains. [Walk] yields them depth first, with the
// names in a folder sorted by their bytes.
type Entry struct {
	store.Entry
	// Modified is zero if the time is unknown.
	Modified time.Time
	// Received, if it is set, is the path from the destination folder to a file in which
	// the daemon has received the entry's content. No content follows such an entry.
	Received string
}

// A Sink takes a sequence of entries, as a tar.Writer does: Begin, then, for a
// file, writes that add up to exactly its Size.
type Sink interface {
	Begin(Entry) error
	io.Writer
}

// A Planner is a Sink that has a use for knowing how much room a sequence needs.
type Planner interface {
	// Expect comes before the first entry, if at all. It says how many bytes of
	// the content show no sign of being holes.
	Expect(dense int64)
}

// A Source yields a sequence of entries, as a tar.Reader does. Read returns the
// current file's content, and Next skips whatever of it is unread.
//
// Next returns io.EOF only after a whole sequence. Any other error, from either
// method, means that what came before must not be kept.
type Source interface {
	Next() (Entry, error)
	io.Reader
}

// Copy passes all of src to dst.
func Copy(dst Sink, src Source) error {
	buf := make([]byte, bufferSize)
	for {
		e, err := src.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := dst.Begin(e); err != nil {
			return err
		}
		if _, err := io.CopyBuffer(dst, src, buf); err != nil {
			return err
		}
	}
}

// bufferSize is large enough that system calls cost little beside the copying.
const bufferSize = 256 << 10
