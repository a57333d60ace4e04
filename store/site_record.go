package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"strings"
)

// A site's record lies beside its owner's. Its name holds its key.
const (
	homeSuffix = ".home"
	loanSuffix = ".loan"
)

// siteHeader is the start of a site's record. The user, the path, the bitset of
// checked pieces and a checksum follow.
type siteHeader struct {
	Written, Newest        int64
	UserLength, PathLength uint16
}

// bitsetWordSize is the number of bytes in which a record keeps 64 flags.
const bitsetWordSize = 8

// maxSiteRecordSize bounds a read. It is ample for the bitset of the largest share.
const maxSiteRecordSize = 2 << 20

func (k siteKey) path() string {
	if k.isLoan {
		return recordPath(k.owner) + "." + k.root.String() + loanSuffix
	}
	return recordPath(k.owner) + homeSuffix
}

// parseSiteName accepts only the last element of what siteKey.path returns.
func parseSiteName(name string) (siteKey, bool) {
	if base, isHome := strings.CutSuffix(name, homeSuffix); isHome {
		id, ok := parseDigest(base)
		return homeKey(ID(id)), ok
	}
	base, isLoan := strings.CutSuffix(name, loanSuffix)
	first, second, _ := strings.Cut(base, ".")
	owner, hasOwner := parseDigest(first)
	root, hasRoot := parseDigest(second)
	return loanKey(ID(owner), ID(root)), isLoan && hasOwner && hasRoot
}

func encodeSite(place Place, f findings) []byte {
	h := siteHeader{f.written, f.newest, uint16(len(place.User)), uint16(len(place.Path))}
	b, _ := binary.Append(nil, binary.BigEndian, h) // It fails only for a type without a fixed size.
	b = append(b, place.User...)
	b = append(b, place.Path...)
	for _, word := range f.checked {
		b = binary.BigEndian.AppendUint64(b, word)
	}
	return appendChecksum(b)
}

// parseSite returns a site without its layout, in which nothing is present yet.
func parseSite(key siteKey, b []byte) (*site, error) {
	if !hasChecksum(b) {
		return nil, errBadRecord
	}
	rest := bytes.NewBuffer(b[:len(b)-crc32.Size])
	var h siteHeader
	err := binary.Read(rest, binary.BigEndian, &h)
	if err != nil || int(h.UserLength)+int(h.PathLength) > rest.Len() {
		return nil, errBadRecord
	}
	st := &site{siteKey: key}
	st.written = h.Written
	st.newest = h.Newest
	st.place.User = string(rest.Next(int(h.UserLength)))
	st.place.Path = string(rest.Next(int(h.PathLength)))
	if st.place.check() != nil || rest.Len()%bitsetWordSize != 0 {
		return nil, errBadRecord
	}
	for rest.Len() > 0 {
		st.checked = append(st.checked, binary.BigEndian.Uint64(rest.Next(bitsetWordSize)))
	}
	st.present = make(bitset, len(st.checked))
	return st, nil
}

// readSite returns errBadRecord for a record that is missing or damaged.
func readSite(fsys fileSystem, key siteKey) (*site, error) {
	b, err := readFile(fsys, key.path(), maxSiteRecordSize)
	if isLost(err) {
		return nil, errBadRecord
	}
	if err != nil {
		return nil, err
	}
	return parseSite(key, b)
}

// writeSite records a site with the findings f, durably. The caller holds s.recording.
func (s *Store) writeSite(st *site, f findings) error {
	if s.isClosed() {
		return ErrClosed
	}
	if err := s.pieces.format.raise(); err != nil {
		return explain(err)
	}
	return explain(replaceFile(s.fs, st.path(), encodeSite(st.place, f)))
}

// verifySites writes the records of a share's sites anew, from memory, if they
// are damaged. The caller holds s.recording.
func (s *Store) verifySites(id ID) error {
	for _, st := range s.sitesOf(id) {
		_, err := readSite(s.fs, st.siteKey)
		if errors.Is(err, errBadRecord) {
			err = s.writeSite(st, s.findingsOf(st))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
