// Package store keeps shares on disk, chunked and addressed by content.
//
// A share is a numbered list of chunks. Chunk 0 is the root, whose hash is the
// share's [ID]. The root fixes the manifest, which fills the next chunks unless
// it fits in the root, and the manifest fixes the content. Content is cut into
// pieces, each stored once whatever the number of shares that name it.
//
// Shares come in from files through [Store.Import], or from peers through
// [Store.Wish] and [Store.Put]. They go out through [Store.NewReader] and
// [Store.ReadChunk]. Everything is checked against its hash in both directions.
//
// A share's content may stay in a user's files, which the store then serves from
// and never changes: see [Store.ImportInPlace], [Store.Receive] and [Store.Place].
//
// The formats, and the invariants from which the order of writes follows, are
// in docs/store.md.
package store

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"
)

// Options adjust a Store. The zero value is ready for use.
type Options struct {
	// Cap limits the bytes of pieces kept. Zero means no limit.
	Cap int64

	// syncDelay lets tests replace defaultSyncDelay. If it is negative, the
	// store never syncs by itself.
	syncDelay time.Duration
}

// defaultSyncDelay is how long after a write the store syncs. It lets one sync
// serve many pieces, and bounds what has to be fetched again after a power loss.
const defaultSyncDelay = time.Second

// A Store is a folder of shares. It is safe for concurrent use.
//
// Info, List, State and Changes never wait for the disk, so an event loop may
// call them. Every other method may.
type Store struct {
	fs        fileSystem
	lock      io.Closer
	pieces    *pieces
	pages     *pageCache
	syncDelay time.Duration
	changed   chan struct{}

	// The locks are taken in the order in which they appear.

	// recording allows one change to the records of shares and sites at a time.
	recording sync.Mutex
	// syncing allows one Sync at a time.
	syncing sync.Mutex

	// writing is held while pieces come or go, so that each share's view of
	// them changes in step. Whoever holds it is called the writer. The chunks of
	// a transfer are hashed and read outside it.
	writing sync.Mutex
	imports map[*Importer]struct{}
	// timer runs the pending automatic Sync. It is nil if none is pending.
	timer *time.Timer
	// sweepPending says that the next Sync is to collect, as after one that had
	// to wait for a lost manifest.
	sweepPending bool

	// mu is never held across a system call. Changing shares, sites, anything in
	// them or closed takes both writing and mu, so either is enough for reading.
	mu      sync.Mutex
	shares  map[ID]*share
	sites   []*site
	changes map[ID]struct{}
	closed  bool
}

// Open opens the store in dir, creating it if need be, and recovers from any
// crash. It fails with [ErrLocked] if the store is open elsewhere and with
// [ErrNewer] if a later version wrote it, touching nothing in either case.
// An existing store opens even on a disk that is full or read-only.
func Open(dir string, opts Options) (*Store, error) {
	s, err := open(osFS(dir), opts)
	if err != nil {
		return nil, fmt.Errorf("store %s: %w", dir, err)
	}
	return s, nil
}

func open(fsys fileSystem, opts Options) (*Store, error) {
	lock, format, err := claim(fsys)
	if err != nil {
		return nil, explain(err)
	}
	p := newPieces(fsys, format, opts.Cap)
	s := &Store{
		fs:        fsys,
		lock:      lock,
		pieces:    p,
		pages:     newPageCache(p),
		syncDelay: cmp.Or(opts.syncDelay, defaultSyncDelay),
		changed:   make(chan struct{}, 1),
		imports:   make(map[*Importer]struct{}),
		shares:    make(map[ID]*share),
		changes:   make(map[ID]struct{}),
	}
	if err := s.load(); err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return s, nil
}

// Close syncs the store and releases its lock.
func (s *Store) Close() error {
	s.recording.Lock()
	defer s.recording.Unlock()
	s.syncing.Lock()
	defer s.syncing.Unlock()
	s.writing.Lock()
	defer s.writing.Unlock()
	if s.closed {
		return nil
	}
	s.update(func() { s.closed = true })
	if s.timer != nil {
		s.timer.Stop()
	}
	s.pieces.seal()
	defer s.pieces.seal() // Settling may start another slab.
	b := s.pieces.unsynced()
	err := s.pieces.flush(b)
	if err == nil {
		err = s.pieces.settle(b)
	}
	return errors.Join(explain(err), s.lock.Close())
}

// Sync makes every piece stored so far survive a power loss. The store does that
// by itself a second after a write. Sync does not hold up other calls while it
// waits for the disk.
func (s *Store) Sync() error {
	s.syncing.Lock()
	defer s.syncing.Unlock()
	var b syncBatch
	err := s.write(func() error {
		if s.timer != nil {
			s.timer.Stop()
			s.timer = nil
		}
		if s.sweepPending {
			_ = s.sweep() // If this fails, the next collection tries again.
		}
		s.pieces.rest()
		b = s.pieces.unsynced()
		return nil
	})
	if err != nil {
		return err
	}
	if err := s.pieces.flush(b); err != nil {
		return explain(err)
	}
	return s.write(func() error {
		err := s.pieces.settle(b)
		if len(s.pieces.untrimmed) > 0 {
			s.syncSoon()
		}
		return err
	})
}

// syncSoon schedules a Sync. If that fails its pieces stay in line for the next
// one, and the caller's next write meets the same fault.
func (s *Store) syncSoon() {
	if s.timer == nil && s.syncDelay > 0 {
		s.timer = time.AfterFunc(s.syncDelay, func() { _ = s.Sync() })
	}
}

// Usage says how much room a store takes and has, in bytes.
type Usage struct {
	// Used is what the pieces take.
	Used int64
	// Cap is Options.Cap.
	Cap int64
	// Free is the free space on the disk.
	Free int64
}

// Room returns how many more bytes both the cap and the disk allow.
func (u Usage) Room() int64 {
	if u.Cap > 0 {
		return max(0, min(u.Free, u.Cap-u.Used))
	}
	return u.Free
}

// Usage returns the store's size and the disk's free space.
func (s *Store) Usage() (Usage, error) {
	free, err := s.fs.Free()
	return Usage{Used: s.pieces.used.Load(), Cap: s.pieces.limit, Free: free}, err
}

func (s *Store) isClosed() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.closed
}

// write runs f as the only writer.
func (s *Store) write(f func() error) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	if s.closed {
		return ErrClosed
	}
	return explain(f())
}

// update lets the writer change what other goroutines read.
func (s *Store) update(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}
