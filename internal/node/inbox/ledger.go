package inbox

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"sync"

	"swapcast/internal/durable"
	"swapcast/internal/node/ident"
	"swapcast/wire"
)

// A version is one share's claim to a name.
type version struct {
	Shared int64    `json:"shared"`
	ID     ident.ID `json:"id"`
}

func versionOf(l wire.Listing) version { return version{l.Shared, ident.ID(l.ID)} }

// after breaks a tie by ID, so that every node settles on the same version.
func (v version) after(other version) bool {
	return cmp.Or(cmp.Compare(v.Shared, other.Shared), bytes.Compare(v.ID[:], other.ID[:])) > 0
}

// A copyOf is a version as it was written to the folder.
type copyOf struct {
	version
	Digest string `json:"digest"`
}

// A record is what the inbox has done with one name.
type record struct {
	Written *copyOf `json:"written,omitempty"`
	Writing *copyOf `json:"writing,omitempty"` // It may or may not be in place.
}

// A row is a record in the file. Names need not be UTF-8, so they cannot be keys.
type row struct {
	Name ident.Name `json:"name"`
	record
}

// A ledger is the records of all names, kept in one file.
type ledger struct {
	path string

	mu      sync.Mutex
	records map[string]record
}

func openLedger(path string) (*ledger, error) {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return &ledger{path: path, records: map[string]record{}}, nil
	}
	var records map[string]record
	if err == nil {
		records, err = parseLedger(text)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the inbox's ledger %s: %w; "+
			"remove it, and the inbox leaves alone what it has written so far", path, err)
	}
	return &ledger{path: path, records: records}, nil
}

func parseLedger(text []byte) (map[string]record, error) {
	var rows []row
	err := json.Unmarshal(text, &rows)
	records := map[string]record{}
	for _, r := range rows {
		records[string(r.Name)] = r.record
	}
	return records, err
}

func encodeLedger(records map[string]record) ([]byte, error) {
	rows := make([]row, 0, len(records))
	for _, name := range slices.Sorted(maps.Keys(records)) {
		rows = append(rows, row{ident.Name(name), records[name]})
	}
	return json.MarshalIndent(rows, "", "  ")
}

func (l *ledger) get(name string) record {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.records[name]
}

// namesOf returns the names that were last given a share.
func (l *ledger) namesOf(id wire.ShareID) (names []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for name, r := range l.records {
		if r.Written != nil && r.Written.ID == ident.ID(id) {
			names = append(names, name)
		}
	}
	return names
}

// written returns the share that each name was last given.
func (l *ledger) written() map[string]ident.ID {
	l.mu.Lock()
	defer l.mu.Unlock()
	ids := map[string]ident.ID{}
	for name, r := range l.records {
		if r.Written != nil {
			ids[name] = r.Written.ID
		}
	}
	return ids
}

// set changes a record durably, or not at all.
func (l *ledger) set(name string, r record) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	records := maps.Clone(l.records)
	records[name] = r
	text, err := encodeLedger(records)
	if err == nil {
		err = durable.Replace(l.path, text)
	}
	if err != nil {
		return fmt.Errorf("cannot write the inbox's ledger: %w", err)
	}
	l.records = records
	return nil
}
