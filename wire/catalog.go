package wire

import (
	"hash/crc32"
	"math"
)

// MaxName is the longest name of a node or a share, in bytes.
const MaxName = 255

// Catalog lists every share of the sender whose tag lies in From..To, both
// included. It replaces what was known of that range, so one frame type adds,
// changes and withdraws shares, and repeating it does no harm.
type Catalog struct {
	From, To Tag
	Listings []Listing
}

// Kind says what a share holds.
type Kind uint8

// The kinds of share.
const (
	File Kind = iota
	Folder
	Stream
)

// Listing announces a share. Only its ID can be checked; the rest is a claim.
type Listing struct {
	ID         ShareID
	Kind       Kind
	Name       string
	Size       uint64
	Modified   int64   // Unix nanoseconds; for a stream, zero or when it ended
	Shared     int64   // Unix nanoseconds; orders the versions of one name
	Times      ShareID // the hidden share with a folder's modification times, or zero
	Executable bool
	Hidden     bool // part of another share, and not shown to users
	Complete   bool // the sender holds every chunk
}

// Len returns the bytes that l takes in a catalog.
func (l *Listing) Len() int { return len(appendEntry(nil, l.append)) }

// Digest returns l's part of a catalog's digest, which is the sum of the parts.
// It covers only the fields of this version, so that all versions agree on it.
func (l *Listing) Digest() uint32 { return crc32.ChecksumIEEE(l.append(nil)) }

func (l *Listing) append(b []byte) []byte {
	timed := l.Times != ShareID{}
	b = append(b, l.ID[:]...)
	b = append(b, byte(l.Kind), flags(l.Executable, l.Hidden, l.Complete, timed))
	b = appendVarint(appendText(b, l.Name), l.Size)
	b = be.AppendUint64(be.AppendUint64(b, uint64(l.Modified)), uint64(l.Shared))
	if timed {
		b = append(b, l.Times[:]...)
	}
	return b
}

func (l *Listing) parse(r *reader) {
	var timed bool
	l.ID, l.Kind = ShareID(r.take(len(l.ID))), Kind(r.u8())
	r.flags(&l.Executable, &l.Hidden, &l.Complete, &timed)
	l.Name, l.Size = r.text(), r.varint(math.MaxInt64)
	l.Modified, l.Shared = int64(r.u64()), int64(r.u64())
	if timed {
		l.Times = ShareID(r.take(len(l.Times)))
	}
}

func (*Catalog) frameType() byte { return typeCatalog }

func (c *Catalog) append(b []byte) []byte {
	b = be.AppendUint32(be.AppendUint32(b, uint32(c.From)), uint32(c.To))
	b = appendVarint(b, len(c.Listings))
	for i := range c.Listings {
		b = appendEntry(b, c.Listings[i].append)
	}
	return b
}

func (c *Catalog) parse(r *reader) {
	c.From, c.To = r.tag(), r.tag()
	for n := r.count(); n > 0 && !r.failed; n-- {
		var l Listing
		r.entry(l.parse)
		r.require(c.From <= l.ID.Tag() && l.ID.Tag() <= c.To)
		c.Listings = append(c.Listings, l)
	}
}
