package store

import (
	"errors"
	"io"
	"io/fs"
	"sync"
	"sync/atomic"
)

// looseMin is the length from which a piece has a file of its own. The file
// system is then the index, so a large file costs no memory. Shorter pieces
// would waste blocks and system calls that way, and go into packs.
const looseMin = 32 << 10

// fanOutDigits is how many digits of its hash name a loose piece's folder. The
// 256 folders keep each of them small.
const fanOutDigits = 2

// pieces is the set of pieces on disk. It knows nothing of shares.
//
// Any goroutine may call read and flush. Only the Store's writer calls the rest.
type pieces struct {
	fs fileSystem
	// limit is the cap on used, or zero if there is none.
	limit int64
	// used is the total size of the loose pieces and the packs.
	used atomic.Int64

	// mu keeps a file in place while it is read. The writer takes it to move or
	// remove one or to change these two maps, and reads them without it.
	mu sync.RWMutex
	// fresh holds the files in freshDir. Each has a serial number, by which a
	// Sync tells the file that it flushed from a later one of the same name.
	fresh map[string]uint64
	// packed says where each small piece is.
	packed map[digest]place

	// Only the writer uses the rest.

	// condemned holds the damaged loose pieces that could not be removed.
	condemned map[digest]bool
	packs     map[uint32]*pack
	// retired lists the packs to remove once their successors are synced.
	retired []uint32
	// newest is the highest number that any pack has had.
	newest uint32
	// serial is the last serial number that a fresh file was given.
	serial uint64
}

func newPieces(fsys fileSystem, limit int64) *pieces {
	return &pieces{
		fs:        fsys,
		limit:     limit,
		fresh:     make(map[string]uint64),
		condemned: make(map[digest]bool),
		packed:    make(map[digest]place),
		packs:     make(map[uint32]*pack),
	}
}

// path returns where the loose piece or pack of that name is now.
func (p *pieces) path(name string) string {
	if _, ok := p.fresh[name]; ok {
		return join(freshDir, name)
	}
	return join(home(name), name)
}

// home returns the folder of a loose piece or pack that has been synced.
func home(name string) string {
	if len(name) == packNameLength {
		return packsDir
	}
	return join(looseDir, name[:fanOutDigits])
}

// has reports whether a piece is on disk, without verifying it.
func (p *pieces) has(r ref) bool {
	if r.length < looseMin {
		return int(p.packed[r.hash].length) == r.length
	}
	return p.looseLength(r.hash) == r.length
}

// lookup finds a piece of unknown length, as a root is.
func (p *pieces) lookup(hash digest) (ref, bool) {
	if at, ok := p.packed[hash]; ok {
		return ref{hash, int(at.length)}, true
	}
	n := p.looseLength(hash)
	return ref{hash, n}, n >= looseMin
}

// looseLength returns the length of a loose piece, or 0 if it is missing or is
// known to be damaged.
func (p *pieces) looseLength(hash digest) int {
	size, err := p.fs.Size(p.path(hash.String()))
	if err != nil || size > ChunkSize || p.condemned[hash] {
		return 0
	}
	return int(size)
}

// put stores those of a chunk's worth of distinct pieces that are not here yet.
func (p *pieces) put(batch []piece) error {
	var loose, small []piece
	need := 0
	for _, pc := range batch {
		if p.has(pc.ref) {
			continue
		}
		if pc.length < looseMin {
			small = append(small, pc)
		} else {
			loose = append(loose, pc)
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
	for _, pc := range loose {
		if err := p.create(pc.hash.String(), pc.data); err != nil {
			return err
		}
		delete(p.condemned, pc.hash)
	}
	if pack == nil {
		return nil
	}
	return p.createPack(pack)
}

// create writes a loose piece or a pack into freshDir.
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
	if r.length < looseMin {
		if n, ok := p.unindex(r.hash); ok {
			_ = p.repack(n) // If this fails, the next collection tries again.
		}
		return
	}
	if err := p.remove(r.hash.String()); err != nil {
		p.condemned[r.hash] = true
	}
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
	name := packName(first.pack)
	if !packed {
		// A loose piece has the zero place: no pack, and the start of its file.
		name = batch[0].hash.String()
		batch = batch[:1]
	}
	f, err := p.fs.Open(p.path(name))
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

// isLost tells a fault of the file from one that may pass, such as a shortage
// of descriptors, for which nothing must be thrown away.
func isLost(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, io.EOF) || isUnreadable(err)
}
