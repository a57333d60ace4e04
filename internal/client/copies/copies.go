// Package copies tells the user, once for a whole command, that the daemon keeps a copy
// of what was shared or fetched, and who can fetch that.
package copies

import (
	"cmp"
	"fmt"
	"sync"
)

// A Tally counts the copies that a command leaves with the daemon. It is safe for
// concurrent use, and its zero value has none.
type Tally struct {
	mu    sync.Mutex
	count int
	// why is the first reason for which a share could not be served in place.
	why error
}

// Add counts a copy. Its error says why the share is not served in place, and is nil
// if nobody asked for that.
func (t *Tally) Add(why error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.count++
	t.why = cmp.Or(t.why, why)
}

// Tell passes one line to note, unless there is no copy. Keyed says that the group has a key.
func (t *Tally) Tell(keyed bool, note func(string)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.count == 0 {
		return
	}
	what := "a copy"
	if t.count > 1 {
		what = fmt.Sprintf("a copy of %d shares", t.count)
	}
	who := "anyone on this network"
	if keyed {
		who = "anyone with the group's key"
	}
	advice := "--in-place needs none"
	if t.why != nil {
		advice = t.why.Error()
	}
	note(fmt.Sprintf("peerd keeps %s, which %s can fetch until 'peerctl rm'; %s", what, who, advice))
}
