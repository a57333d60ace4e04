package engine

import "swapcast/wire"

// turn is a burst's place in the sequence of rounds.
type turn struct {
	round uint16
	stage wire.Stage
}

// compare orders turns. Round numbers wrap, so only near ones compare sensibly.
func (t turn) compare(u turn) int {
	if t.round != u.round {
		return int(int16(t.round - u.round))
	}
	return int(t.stage/wire.Return) - int(u.stage/wire.Return)
}

// burst is a transmission on the air, this node's or another's.
type burst struct {
	turn
	sender  wire.NodeID
	partner uint16
	left    int
	frames  int    // heard or sent, with a payload
	heard   moment // its latest frame
}
