package inventory

import "testing"

func TestAShareKeepsItsProgressUntilItIsRemoved(t *testing.T) {
	inv := New()
	add(t, &inv, file(1, 2, nil))
	takes(&inv, inv.AddPeer(7), term(1, 0))
	s := add(t, &inv, file(1, 3, nil))
	equal(t, "missing", s.Missing(1), 3)
	same(t, "wishes", inv.Wishes(), []*Share{s})
	twin := file(1, 2, nil)
	twin.Listing.ID[31] = 1
	_, err := inv.SetShare(twin)
	equal(t, "another share with its tag is refused", err != nil, true)
	equal(t, "removed by the other's ID", inv.RemoveShare(twin.Listing.ID), false)
	equal(t, "removed", inv.RemoveShare(s.Listing().ID), true)
	same(t, "wishes afterwards", inv.Wishes(), nil)
}
