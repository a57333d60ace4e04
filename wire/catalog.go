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
	ID   ShareID
	Kind Kind
	Name string
	// Size is the length of the content in bytes.
	Size uint64
	// Modified is the time of the last change, in Unix nanoseconds. For a stream
	// it is the time of its end, or zero while it is live.
	Modified int64
	// Shared is when the share was made, in Unix nanoseconds. It orders the
	// versions of one name.
	Shared int64
	// Times is the hidden share that holds a folder's modification times, or zero.
	Times      ShareID
	Executable bool
	// Hidden marks a share that is part of another, and is not shown to users.
	Hidden bool
	// Complete says that the sender holds every chunk.
	Complete bool
}

// Len returns the bytes that l takes in a catalog.
func (l *Listing) Len() int { return len(appendEntry(nil, l.append)) }

// Digest returns l's part of a catalog's digest, which is the sum of the parts.
// It covers only the fields of this version, so that all versions agree on it.
func (l *Listing) Digest() uint32 { return crc32.ChecksumIEEE(l.append(nil)) }

func (l *Listing) append(b []byte) []byte {
	hasTimes := l.Times != ShareID{}
	b = append(b, l.ID[:]...)
	b = append(b, byte(l.Kind))
	b = append(b, flags(l.Executable, l.Hidden, l.Complete, hasTimes))
	b = appendText(b, l.Name)
	b = appendVarint(b, l.Size)
	b = be.AppendUint64(b, uint64(l.Modified))
	b = be.AppendUint64(b, uint64(l.Shared))
	if hasTimes {
		b = append(b, l.Times[:]...)
	}
	return b
}

func (l *Listing) parse(r *reader) {
	var hasTimes bool
	l.ID = r.shareID()
	l.Kind = Kind(r.u8())
	r.flags(&l.Executable, &l.Hidden, &l.Complete, &hasTimes)
	l.Name = r.text()
	l.Size = r.varint(math.MaxInt64)
	l.Modified = int64(r.u64())
	l.Shared = int64(r.u64())
	if hasTimes {
		l.Times = r.shareID()
	}
}

func (*Catalog) frameType() byte { return typeCatalog }

func (c *Catalog) append(b []byte) []byte {
	b = appendTag(b, c.From)
	b = appendTag(b, c.To)
	b = appendVarint(b, len(c.Listings))
	for i := range c.Listings {
		b = appendEntry(b, c.Listings[i].append)
	}
	return b
}

func (c *Catalog) parse(r *reader) {
	c.From = r.tag()
	c.To = r.tag()
	for n := r.count(); n > 0 && !r.failed; n-- {
		var l Listing
		r.entry(l.parse)
		r.require(c.From <= l.ID.Tag() && l.ID.Tag() <= c.To)
		c.Listings = append(c.Listings, l)
	}
}
