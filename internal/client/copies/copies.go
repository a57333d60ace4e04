// Package copies tells the user, once for a whole command, that the daemon keeps a copy
// of what was shared or fetched, and who can fetch that.
package copies

import (
	"fmt"
	"sync"
)

// A Notice is one command's line about copies. It is safe for concurrent use, and its
// zero value is ready.
type Notice struct{ once sync.Once }

// Give passes the line to note, unless it has been given. Keyed says that the group has a key.
// Why is the reason why the share is not served in place, or nil if nobody asked for that.
func (n *Notice) Give(note func(string), keyed bool, why error) {
	who := "anyone on this network"
	if keyed {
		who = "anyone with the group's key"
	}
	advice := "--in-place needs none"
	if why != nil {
		advice = why.Error()
	}
	n.once.Do(func() {
		note(fmt.Sprintf("peerd keeps a copy, which %s can fetch until 'peerctl rm'; %s", who, advice))
	})
}
