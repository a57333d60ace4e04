package fetch

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"

	"swapcast/internal/api"
	"swapcast/internal/tree"
)

// places keeps the shares of one request from overwriting each other. One
// goroutine claims names; any may commit.
type places struct {
	claimed map[claim]bool
	taken   map[string]bool
	// variants is keyed by a name's folded form.
	variants map[string]*variants
}

type claim struct {
	id   api.ID
	name api.Name
}

// A place is where one share goes.
type place struct {
	name string
	// why says why name is not the share's own. It is empty if it is.
	why      string
	variants *variants
}

// variants are names that differ only in case or in how accents are encoded.
// Only the disk knows whether it tells them apart, so they are committed one at
// a time.
type variants struct {
	sync.Mutex
	written []fs.FileInfo
}

func newPlaces() *places {
	return &places{claimed: map[claim]bool{}, taken: map[string]bool{}, variants: map[string]*variants{}}
}

// claim finds a place for a share, unless the same offer already has one.
func (p *places) claim(o api.Offer) (at place, ok bool) {
	if p.claimed[claim{o.ID, o.Name}] {
		return place{}, false
	}
	p.claimed[claim{o.ID, o.Name}] = true
	at.name = string(o.Name)
	if err := tree.CheckLocalName(at.name); err != nil {
		at.name = o.ID.Short()
		at.why = err.Error()
	} else if p.taken[at.name] {
		ext := filepath.Ext(at.name)
		at.name = strings.TrimSuffix(at.name, ext) + "-" + o.ID.Short() + ext
		at.why = fmt.Sprintf("another of the shares is called %q too", o.Name)
	}
	for i := 2; p.taken[at.name] || len(at.name) > tree.MaxName; i++ {
		at.name = o.ID.Short() + "-" + strconv.Itoa(i)
	}
	p.taken[at.name] = true

	folded := tree.Fold(at.name)
	if p.variants[folded] == nil {
		p.variants[folded] = new(variants)
	}
	at.variants = p.variants[folded]
	return at, true
}

// commit commits a stage to path, unless a variant of its name was just written there.
func (v *variants) commit(stage *tree.Stage, path string) error {
	v.Lock()
	defer v.Unlock()
	if there, err := os.Lstat(path); err == nil {
		for _, other := range v.written {
			if os.SameFile(other, there) {
				return fmt.Errorf("this disk takes its name for %q, which was just written; get it with another --output", other.Name())
			}
		}
	}
	if err := stage.Commit(); err != nil {
		return err
	}
	if info, err := os.Lstat(path); err == nil {
		v.written = append(v.written, info)
	}
	return nil
}
