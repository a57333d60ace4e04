// Package ident holds the ID and the name of a share as users see them, in
// text and in JSON. The control API and the inbox's ledger spell them alike.
package ident

import (
	"encoding/hex"
	"fmt"
)

// An ID names a share. Its text is 64 hexadecimal digits.
type ID [32]byte

// ParseID reads a whole ID, in either case.
func ParseID(s string) (ID, error) {
	var id ID
	if len(s) == hex.EncodedLen(len(id)) {
		if _, err := hex.Decode(id[:], []byte(s)); err == nil {
			return id, nil
		}
	}
	return ID{}, fmt.Errorf("%.80q is not a share ID, which has 64 hexadecimal digits", s)
}

func (id ID) String() string { return hex.EncodeToString(id[:]) }

// shortBytes make twelve digits, which is what users are shown of an ID.
const shortBytes = 6

// Short returns a prefix that is easy to read and almost surely unique.
func (id ID) Short() string { return hex.EncodeToString(id[:shortBytes]) }

// MarshalText implements encoding.TextMarshaler.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (id *ID) UnmarshalText(text []byte) (err error) {
	*id, err = ParseID(string(text))
	return err
}
