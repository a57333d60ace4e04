package node

import (
	"time"

	"swapcast/internal/node/ident"
	"swapcast/internal/node/library"
	"swapcast/store"
	"swapcast/wire"
)

// The control API sends the exported types of this package as they are, so their
// JSON is promised to clients. A field may be added, but none may change.

// Kind says what a share is. It is empty for a wish that nobody has announced.
type Kind string

// These are the kinds of share.
const (
	File   Kind = "file"
	Folder Kind = "folder"
	Stream Kind = "stream"
)

var kinds = [...]Kind{wire.File: File, wire.Folder: Folder, wire.Stream: Stream}

// An Offer is a share under one name. Holders may disagree about names, so an
// ID can be on offer more than once.
type Offer struct {
	ID      ID        `json:"id"`
	Name    Name      `json:"name"`
	Kind    Kind      `json:"kind"`
	Size    int64     `json:"size"`
	Shared  time.Time `json:"shared,omitzero"` // This is by the clock of whoever shared it.
	Holders []string  `json:"holders"`         // These peers announce it. This node is never among them.
	// Complete says that this node holds all of it.
	Complete bool `json:"complete"`
	// Ended says that a stream is over, and on offer only for a moment more.
	Ended bool `json:"ended,omitempty"`
}

// A Wish asks the node to fetch a share.
type Wish struct {
	ID ID `json:"id"`
	// Name picks the announcement whose name and times count. If it is empty,
	// the first one does.
	Name Name `json:"name,omitempty"`
	// ManifestOnly holds back the content, so that files on hand can be
	// absorbed before anything is fetched.
	ManifestOnly bool `json:"manifest_only,omitempty"`
	// FromStart plays a stream from its first byte rather than from the live
	// edge. It is set by a listener that was waiting before the announcement.
	FromStart bool `json:"from_start,omitempty"`
	// Place is the absolute path to which the share is going to be written, if it is then
	// to be served from there. User is the ID of the user who asks, which no client can set.
	Place Name   `json:"place,omitempty"`
	User  string `json:"-"`
}

func (w Wish) place() Place { return Place{Path: string(w.Place), User: w.User} }

// A Share is something that this node holds or wishes for.
type Share struct {
	ID       ID    `json:"id"`
	Name     Name  `json:"name"`
	Kind     Kind  `json:"kind,omitempty"`
	Size     int64 `json:"size"`
	Have     int64 `json:"have"` // So many bytes of Size are verified.
	Complete bool  `json:"complete"`
	// Reason says why a share might not be moving, as a clause such
	// as "no peer has the missing chunks". Clients show it once Have stands still.
	Reason string `json:"reason,omitempty"`
	// Searching says that the node is looking for its parts in old files, before it fetches the rest.
	Searching bool `json:"searching,omitempty"`
	// Place is the path from which it is served. It is empty if the store has a copy.
	Place Name `json:"place,omitempty"`
	// Unsettled says that some of it is still in the hidden folder in which it is received.
	Unsettled bool `json:"unsettled,omitempty"`
	// PlaceError says which file there has changed or gone, if one has.
	PlaceError string `json:"place_error,omitempty"`
}

// An ID names a share.
type ID = ident.ID

// A Name is a share's top-level name, which need not be UTF-8.
type Name = ident.Name

// A Place is a file or folder, with the user on whose behalf the node may read it.
type Place = store.Place

// An Origin says where the content of an import is read from.
type Origin = library.Origin

// Files passes old files to a search, afresh each time that it is called.
type Files = library.Files

// Verification is the outcome of checking the store.
type Verification = library.Verification

// Damage is what one share has lost and now fetches again.
type Damage = library.Damage

// ParseID reads a whole ID, in either case.
func ParseID(s string) (ID, error) { return ident.ParseID(s) }
