package inventory

import (
	"testing"

	"swapcast/wire"
)

func TestReservationsDoNotOverlapNorTouchASlotsNextUser(t *testing.T) {
	inv := New()
	s := add(t, &inv, file(1, 2, nil))
	inv.Begin(now, s, 0)
	old, first, _ := inv.Reserve(0, s, 0, new(Peer), 3)
	_, second, _ := inv.Reserve(0, s, 0, new(Peer), 3)
	equal(t, "first pull", first, wire.Pull{First: term(0, 0), Count: 3})
	equal(t, "second pull", second, wire.Pull{First: term(0, 3), Count: 1})
	inv.Lost(Chunk{1, 0})
	inv.Begin(now, s, 1)
	inv.Reserve(0, s, 1, new(Peer), 4)
	inv.Resize(&old, 0)
	_, _, more := inv.Reserve(0, s, 1, new(Peer), 4)
	equal(t, "more is asked for", more, false)
}
