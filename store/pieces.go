package store

import (
	"errors"
	"io"
	"io/fs"
	"strings"
	"sync"
	"sync/atomic"
)

// pieces is the set of pieces on disk. It knows nothing of shares.
//
// Any goroutine may call holds, read and flush. Only the Store's writer calls the rest.
type pieces struct {
	fs     fileSystem
	format *format
	// limit is the cap on used, or zero if there is none.
	limit int64
	// used is the total size of the large pieces and the packs.
	used atomic.Int64
	// hasLoose says that the store had loose pieces when it was opened.
	hasLoose bool

	// mu keeps a file in place while it is read. The writer takes it to move or
	// remove one or to change these fields, and reads them without it.
	mu sync.RWMutex
	// fresh holds the files in freshDir. Each has a serial number, by which a
	// Sync tells the file that it flushed from a later one of the same name.
	fresh map[string]uint64
	// packed says where each small piece is.
	packed map[digest]place
	// slabIndex says where each large piece may be, and slabs which slots count.
	slabIndex slabIndex
	slabs     map[uint32]*slab
	// condemned holds the damaged loose pieces that could not be removed.
	condemned map[digest]bool

	// Only the writer uses the rest.

	// current is the slab that takes the next large piece, or nil.
	current *openSlab
	// untrimmed holds the slabs with room to give back, each with a serial number.
	untrimmed map[uint32]uint64
	// newestSlab is the highest number that any slab has had.
	newestSlab uint32
	packs      map[uint32]*pack
	// retired lists the packs to remove once their successors are synced.
	retired []uint32
	// newest is the highest number that any pack has had.
	newest uint32
	// serial is the last serial number that was given out.
	serial uint64
}

func newPieces(fsys fileSystem, f *format, limit int64) *pieces {
	return &pieces{
		fs:        fsys,
		format:    f,
		limit:     limit,
		slabIndex: newSlabIndex(),
		slabs:     make(map[uint32]*slab),
		untrimmed: make(map[uint32]uint64),
		fresh:     make(map[string]uint64),
		condemned: make(map[digest]bool),
		packed:    make(map[digest]place),
		packs:     make(map[uint32]*pack),
	}
}

// path returns where the slab, pack or loose piece of that name is now.
func (p *pieces) path(name string) string {
	if _, ok := p.fresh[name]; ok {
		return join(freshDir, name)
	}
	return join(home(name), name)
}

// home returns the folder of a slab, pack or loose piece that has been synced.
func home(name string) string {
	if strings.HasSuffix(name, slabSuffix) {
		return slabsDir
	}
	if len(name) == packNameLength {
		return packsDir
	}
	return join(looseDir, name[:fanOutDigits])
}

// has reports whether a piece is on disk, without verifying it.
func (p *pieces) has(r ref) bool {
	if r.length < slabMin {
		return int(p.packed[r.hash].length) == r.length
	}
	return p.largeLength(r.hash) == r.length
}

// holds is has for any goroutine.
func (p *pieces) holds(r ref) bool {
	p.mu.RLock()
	defer p.mu.RUnlock()
	return p.has(r)
}

// lookup finds a piece of unknown length, as a root is.
func (p *pieces) lookup(hash digest) (ref, bool) {
	if at, ok := p.packed[hash]; ok {
		return ref{hash, int(at.length)}, true
	}
	n := p.largeLength(hash)
	return ref{hash, n}, n >= slabMin
}

// largeLength returns the length of a large piece, or 0 if it is missing.
func (p *pieces) largeLength(hash digest) int {
	if sl, err := p.findInSlabs(hash, nil); err == nil {
		return sl.length
	}
	return p.looseLength(hash)
}

// put stores those of a chunk's worth of distinct pieces that are not here yet.
// A batch of one piece may have an origin.
func (p *pieces) put(batch []piece, from *origin) error {
	var large, small []piece
	need := 0
	for _, pc := range batch {
		if p.has(pc.ref) {
			continue
		}
		if pc.length < slabMin {
			small = append(small, pc)
		} else {
			large = append(large, pc)
			need += pc.length
		}
	}
	var pack []byte
	if len(small) > 0 {
		pack = encodePack(small)
		need += len(pack)
	}
	if p.limit > 0 && need > 0 && p.used.Load()+int64(need) > p.limit {
		return ErrCap
	}
	for _, pc := range large {
		if err := p.appendToSlab(pc, from); err != nil {
			return err
		}
	}
	if pack == nil {
		return nil
	}
	return p.createPack(pack)
}

// create writes a pack into freshDir.
func (p *pieces) create(name string, data []byte) error {
	if err := writeFile(p.fs, join(freshDir, name), data); err != nil {
		return err
	}
	p.used.Add(int64(len(data)))
	p.addFresh(name)
	return nil
}

func (p *pieces) addFresh(name string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.serial++
	p.fresh[name] = p.serial
}

// remove deletes a loose piece or a pack.
func (p *pieces) remove(name string) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	path := p.path(name)
	size, _ := p.fs.Size(path)
	if err := removeFile(p.fs, path); err != nil {
		return err
	}
	delete(p.fresh, name)
	p.used.Add(-size)
	return nil
}

// drop forgets a damaged piece, even if the disk will not let go of it.
func (p *pieces) drop(r ref) {
	if r.length < slabMin {
		if n, ok := p.unindex(r.hash); ok {
			_ = p.repack(n) // If this fails, the next collection tries again.
		}
		return
	}
	for _, a := range p.slabIndex.candidates(r.hash) {
		// If this fails, the next read of the piece tries again.
		_ = p.freeSlots(a.slab(), func(hash digest) bool { return hash == r.hash })
	}
	p.dropLoose(r.hash)
}

// read fills in each piece's data and verifies it.
func (p *pieces) read(batch ...piece) error {
	if err := p.readUnverified(batch); err != nil {
		return err
	}
	for _, pc := range batch {
		if isCorrupt(pc) {
			return rotError{pc.ref}
		}
	}
	return nil
}

// readUnverified fills in each piece's data. It returns a rotError for a piece
// whose file is missing, cut short or unreadable.
func (p *pieces) readUnverified(batch []piece) error {
	p.mu.RLock()
	defer p.mu.RUnlock()
	for len(batch) > 0 {
		n, err := p.readRun(batch)
		if isLost(err) {
			return rotError{batch[n].ref}
		}
		if err != nil {
			return err
		}
		batch = batch[n:]
	}
	return nil
}

// readRun reads the first piece, and those after it that are in the same pack.
// It returns how many it has read.
func (p *pieces) readRun(batch []piece) (int, error) {
	first, packed := p.packed[batch[0].hash]
	if !packed {
		if err := p.readLarge(batch[0]); err != nil {
			return 0, err
		}
		return 1, nil
	}
	f, err := p.fs.Open(p.path(packName(first.pack)))
	if err != nil {
		return 0, err
	}
	defer f.Close()
	for i, pc := range batch {
		at := p.packed[pc.hash]
		if at.pack != first.pack {
			return i, nil
		}
		if _, err := f.ReadAt(pc.data, int64(at.offset)); err != nil {
			return i, err
		}
	}
	return len(batch), nil
}

// readLarge fills in the data of a piece that is in no pack.
func (p *pieces) readLarge(pc piece) error {
	_, err := p.findInSlabs(pc.hash, pc.data)
	if errors.Is(err, fs.ErrNotExist) && p.hasLoose {
		return p.readLoose(pc)
	}
	return err
}

// isLost tells a fault of the file from one that may pass, such as a shortage
// of descriptors, for which nothing must be thrown away.
func isLost(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, io.EOF) || isUnreadable(err)
}
