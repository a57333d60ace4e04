package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"strings"
)

// homeSuffix ends the name of a site's record, which lies beside its share's.
const homeSuffix = ".home"

// siteHeader is the start of a site's record. The user, the path, the landing's
// name, the bitset of checked pieces and a checksum follow.
type siteHeader struct {
	// Phase is readOnly or suspended, since no landing takes pieces straight after Open.
	Phase                                 phase
	Newest                                int64
	UserLength, PathLength, LandingLength uint16
}

// bitsetWordSize is the number of bytes in which a record keeps 64 flags.
const bitsetWordSize = 8

// maxSiteRecordSize bounds a read. It is ample for the bitset of the largest share.
const maxSiteRecordSize = 2 << 20

func homePath(id ID) string { return recordPath(id) + homeSuffix }

// parseHomeName accepts only the last element of what homePath returns.
func parseHomeName(name string) (ID, bool) {
	base, isHome := strings.CutSuffix(name, homeSuffix)
	id, ok := parseDigest(base)
	return ID(id), isHome && ok
}

func encodeSite(st *site, p phase, f findings) []byte {
	h := siteHeader{
		Phase:         min(p, suspended),
		Newest:        f.newest,
		UserLength:    uint16(len(st.place.User)),
		PathLength:    uint16(len(st.place.Path)),
		LandingLength: uint16(len(st.landing)),
	}
	b, _ := binary.Append(nil, binary.BigEndian, h) // It fails only for a type without a fixed size.
	b = append(b, st.place.User...)
	b = append(b, st.place.Path...)
	b = append(b, st.landing...)
	for _, word := range f.checked {
		b = binary.BigEndian.AppendUint64(b, word)
	}
	return appendChecksum(b)
}

// parseSite returns a site without its layout, in which nothing is present yet.
func parseSite(id ID, b []byte) (*site, error) {
	if !hasChecksum(b) {
		return nil, errBadRecord
	}
	rest := bytes.NewBuffer(b[:len(b)-crc32.Size])
	var h siteHeader
	err := binary.Read(rest, binary.BigEndian, &h)
	if err != nil || int(h.UserLength)+int(h.PathLength)+int(h.LandingLength) > rest.Len() {
		return nil, errBadRecord
	}
	st := &site{id: id, phase: h.Phase}
	st.newest = h.Newest
	st.place.User = string(rest.Next(int(h.UserLength)))
	st.place.Path = string(rest.Next(int(h.PathLength)))
	st.landing = string(rest.Next(int(h.LandingLength)))
	isSettled := st.landing == "" && st.phase == readOnly
	hasLanding := isLandingName(st.landing) && st.phase <= suspended
	if st.place.check() != nil || !isSettled && !hasLanding || rest.Len()%bitsetWordSize != 0 {
		return nil, errBadRecord
	}
	for rest.Len() > 0 {
		st.checked = append(st.checked, binary.BigEndian.Uint64(rest.Next(bitsetWordSize)))
	}
	st.present = make(bitset, len(st.checked))
	return st, nil
}

// readSite returns errBadRecord for a record that is missing or damaged.
func readSite(fsys fileSystem, id ID) (*site, error) {
	b, err := readFile(fsys, homePath(id), maxSiteRecordSize)
	if isLost(err) {
		return nil, errBadRecord
	}
	if err != nil {
		return nil, err
	}
	return parseSite(id, b)
}

// writeSite records a site with the phase p and the findings f, durably. The caller
// holds s.recording.
func (s *Store) writeSite(st *site, p phase, f findings) error {
	if s.isClosed() {
		return ErrClosed
	}
	if err := s.pieces.format.raise(); err != nil {
		return explain(err)
	}
	return explain(replaceFile(s.fs, homePath(st.id), encodeSite(st, p, f)))
}

// verifyHome writes the record of a share's home anew, from memory, if it is
// damaged. The caller holds s.recording.
func (s *Store) verifyHome(id ID) error {
	st := s.homeOf(id)
	if st == nil {
		return nil
	}
	_, err := readSite(s.fs, id)
	if errors.Is(err, errBadRecord) {
		return s.writeSite(st, s.phaseOf(st), s.findingsOf(st))
	}
	return err
}
