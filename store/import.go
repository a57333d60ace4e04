package store

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// An Importer makes a share from local files. It is not safe for concurrent use,
// but several can work at once. After any error only Abort is of use.
type Importer struct {
	intake intake
	// source is the user's files that the content comes from, or nil if the store
	// was not told.
	source  *source
	summary summary
	order   order
	// table is the manifest's table so far. A collection keeps the pieces in it,
	// so the manifest's own chunks and the root are added at the end.
	table *spool
	// entries is the rest of the manifest so far.
	entries *spool
	// index finds a piece in the table.
	index index
	// uses is the encoded list of the current file's pieces.
	uses []byte
	// draft is set if the pieces are only listed.
	draft bool
	// err is the first error, or errFinished after Commit or Abort.
	err error
}

var errFinished = errors.New("the import has finished")

// Import starts a new share. Every Importer must end in Commit or Abort.
func (s *Store) Import() *Importer {
	im := &Importer{intake: intake{store: s}, table: &spool{fs: s.fs}, entries: &spool{fs: s.fs}}
	im.index = newIndex(im.table, 0)
	im.err = s.write(func() error {
		s.imports[im] = struct{}{}
		return nil
	})
	return im
}

// Add adds the next entry, in the order that [Entry] describes. For a file it
// reads content, which may be nil if that is empty, to its end.
func (im *Importer) Add(e Entry, content io.Reader) error {
	if im.err == nil {
		im.err = im.add(e, content)
	}
	return im.err
}

func (im *Importer) add(e Entry, content io.Reader) error {
	last := im.order.path
	if err := im.order.next(e); err != nil {
		return err
	}
	if e.Path == Top {
		im.summary.kind = e.Kind
	}
	im.summary.entries++
	im.uses = im.uses[:0]
	before := im.summary.size
	if e.Kind == File && content != nil {
		if err := im.addContent(e.Path, content); err != nil {
			return err
		}
	}
	e.Size = im.summary.size - before
	encoded := appendEntry(nil, e, last)
	encoded = append(encoded, im.uses...)
	if err := im.entries.append(encoded); err != nil {
		return explain(err)
	}
	return im.measure()
}

// addContent adds the pieces of the file at a path in the share.
func (im *Importer) addContent(path string, content io.Reader) error {
	if im.source == nil {
		return im.intake.cut(content, im.addPiece)
	}
	im.source.begin(path)
	err := im.intake.cut(content, func(pc piece) error {
		im.intake.origin = im.source.next(pc)
		if im.inPlace() && im.source.file == nil {
			return im.source.end() // The file cannot be opened, which says nothing of its content.
		}
		return im.addPiece(pc)
	})
	im.intake.origin = nil
	return cmp.Or(err, im.source.end())
}

// addPiece adds the current file's next piece. On its first use it stores the
// piece, unless that stays in place.
func (im *Importer) addPiece(pc piece) error {
	im.summary.size += int64(pc.length)
	if err := im.measure(); err != nil {
		return err
	}
	if err := im.growIndex(); err != nil {
		return err
	}
	number, err := im.index.add(pc.ref, im.summary.pieces)
	if err != nil {
		return err
	}
	if number < im.summary.pieces {
		im.uses = binary.AppendUvarint(im.uses, uint64(number)+1)
		return nil
	}
	im.uses = append(im.uses, firstUse)
	im.summary.pieces++
	if im.inPlace() {
		return im.list(pc)
	}
	return im.keep(pc)
}

// keep lists a piece before it stores it, so that no collection can come between.
func (im *Importer) keep(pc piece) error {
	if err := im.list(pc); err != nil {
		return err
	}
	if im.draft {
		return nil
	}
	return im.intake.add(pc)
}

// list adds a piece to the table.
func (im *Importer) list(pc piece) error { return explain(im.table.append(appendRef(nil, pc.ref))) }

// measure brings the manifest's length up to date, and checks the limits.
func (im *Importer) measure() error {
	s := &im.summary
	s.length = s.pieces*refSize + im.entries.len()
	return checkLimits(uint64(s.size), uint64(s.entries), uint64(s.pieces), uint64(s.length))
}

// minIndexGrowth spares a small import from rebuilding its index over and over.
const minIndexGrowth = 256

// growIndex makes room for one more piece. It rebuilds a full index half as
// large again, which bounds both the rebuilds for each piece and the idle memory.
func (im *Importer) growIndex() error {
	n := im.summary.pieces
	if n < im.index.capacity() {
		return nil
	}
	im.index = newIndex(im.table, n+n/2+minIndexGrowth)
	for i := range n {
		r, err := im.table.ref(i)
		if err != nil {
			return err
		}
		if _, err := im.index.add(r, i); err != nil {
			return err
		}
	}
	return nil
}

// Commit adds the share to the store, complete and durable. If the store had it
// already, or a wish for it, label replaces the old one, and the share now lives
// where this import has put it. A Commit that fails aborts the import.
func (im *Importer) Commit(label Label) (ID, error) {
	defer im.Abort()
	if err := cmp.Or(im.err, label.check()); err != nil {
		return ID{}, err
	}
	id, err := im.sealAndSync()
	if err != nil {
		return ID{}, err
	}
	existed, err := im.record(id, label)
	if err != nil {
		return ID{}, err
	}
	im.finish()
	s := im.intake.store
	if existed && im.inPlace() {
		_ = s.collect() // If this fails, the next collection frees the old copy.
	}
	if in, err := s.Info(id); err != nil || !in.Complete {
		return ID{}, fmt.Errorf("the share did not stay whole: %w", cmp.Or(err, in.Err, in.PlaceErr, ErrDamaged))
	}
	return id, nil
}

// sealAndSync makes all that the import has stored durable, since a record must
// not reach the disk before its pieces. It returns the ID of the content.
func (im *Importer) sealAndSync() (ID, error) {
	if im.err != nil {
		return ID{}, im.err
	}
	if im.summary.entries == 0 {
		return ID{}, invalid("it has no entries")
	}
	id, err := im.seal()
	if err != nil {
		return ID{}, err
	}
	return id, im.intake.store.Sync()
}

func (im *Importer) manifest() io.Reader {
	return io.MultiReader(im.table.reader(), im.entries.reader())
}

// makeRoot returns the root. It passes to keep each piece of a manifest that does not fit in that.
func (im *Importer) makeRoot(keep func(piece) error) (piece, error) {
	var body []byte
	err := im.intake.cut(im.manifest(), func(pc piece) error {
		if im.summary.inline() {
			body = append(body, pc.data...)
			return nil
		}
		body = append(body, pc.hash[:]...)
		return keep(pc)
	})
	b := encodeRoot(im.summary, body)
	return piece{refOf(b), b}, err
}

// seal stores the manifest and the root.
func (im *Importer) seal() (ID, error) {
	im.index = index{} // It has done its job, and may be large.
	root, err := im.makeRoot(im.keep)
	if err != nil {
		return ID{}, err
	}
	if err := im.keep(root); err != nil {
		return ID{}, err
	}
	if err := im.intake.flush(); err != nil {
		return ID{}, err
	}
	parsed, err := parseRoot(root.data)
	if err != nil {
		return ID{}, err
	}
	stored := manifest{parsed, im.intake.store.pages.get}
	return ID(root.hash), checkDetours(stored, im.order.detours)
}

// Abort frees what the import stored. It does nothing after Commit, so it can
// be deferred. What it fails to free goes with the next Remove or Open.
func (im *Importer) Abort() {
	if im.finish() && im.table.len() > 0 {
		_ = im.intake.store.collect()
	}
}

// finish ends the import, so that it no longer keeps its pieces from being
// collected. It reports whether the import was still under way.
func (im *Importer) finish() bool {
	if errors.Is(im.err, errFinished) {
		return false
	}
	im.err = errFinished
	if im.source != nil {
		im.source.close()
	}
	s := im.intake.store
	s.writing.Lock()
	defer s.writing.Unlock()
	delete(s.imports, im)
	im.table.discard()
	im.entries.discard()
	return true
}
