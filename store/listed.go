package store

import "strings"

// A share without its manifest cannot say which pieces are its own. A new wish
// has none to lose, but a share whose manifest has rotted may own any piece. An
// empty file beside the record tells the two apart, even after a restart.
const listedSuffix = ".listed"

func listedPath(id ID) string { return recordPath(id) + listedSuffix }

// noteListed records that a share's manifest has been whole. The file needs no
// sync and may fail to be written, since every Open makes up for its absence.
func (s *Store) noteListed(sh *share) {
	if _, err := s.fs.Size(listedPath(sh.id)); err != nil {
		_ = writeFile(s.fs, listedPath(sh.id), nil)
	}
	s.update(func() { sh.listed = true })
}

// loadListed reads the marks among the names in sharesDir, and removes those
// that have outlived their records.
func (s *Store) loadListed(names []string) {
	for _, name := range names {
		base, isMark := strings.CutSuffix(name, listedSuffix)
		id, ok := parseDigest(base)
		if !isMark || !ok {
			continue
		}
		if sh := s.shares[ID(id)]; sh != nil {
			sh.listed = true
		} else {
			_ = s.fs.Remove(join(sharesDir, name))
		}
	}
}

// lostManifest reports whether the share lacks a manifest that it once had.
func (sh *share) lostManifest() bool { return sh.listed && sh.layout == nil }
