package store

import (
	"io"
)

// A Draft makes the manifest that some files would have as a share, and stores nothing of them.
// A new version's manifest is mostly the same, so those parts need not be fetched.
// It is not safe for concurrent use.
type Draft struct{ importer *Importer }

// Draft starts a manifest. Every Draft must end in Discard.
func (s *Store) Draft() *Draft {
	im := s.Import()
	im.draft = true
	return &Draft{im}
}

// Add is as [Importer.Add].
func (d *Draft) Add(e Entry, content io.Reader) error { return d.importer.Add(e, content) }

// Manifest returns the bytes of the manifest so far.
func (d *Draft) Manifest() io.Reader { return d.importer.manifest() }

// ID returns the ID that the share would have.
func (d *Draft) ID() (ID, error) {
	root, err := d.importer.makeRoot(func(piece) error { return nil })
	return ID(root.hash), err
}

// Discard frees the manifest.
func (d *Draft) Discard() { d.importer.finish() }
