//go:build unix

package e2e

import "testing"

func TestEveryoneGetsEveryonesFile(t *testing.T) {
	nodes := newGroup(t, sharedChannel...).addMany(4)
	// One at a time, twelve copies would travel.
	holdsItsOwn := func(node, file int) bool { return node == file }
	if files := exchange(nodes, 4, 2*mib, holdsItsOwn); files > 8 {
		t.Errorf("sent %.2f files' worth", files)
	}
}

func TestFleetThatMissedDifferentUpdatesCodesThem(t *testing.T) {
	skipIfShort(t)
	nodes := newGroup(t, sharedChannel...).addMany(5)
	// Each lacks two of five, and without coding each of the five would travel.
	holds := func(node, file int) bool { return file != node && file != (node+1)%5 }
	if files := exchange(nodes, 5, 3*mib, holds); files >= 5 {
		t.Errorf("sent %.2f files' worth", files)
	}
}

func TestCodingServesThreeFilesInLessAirThanThree(t *testing.T) {
	skipIfShort(t)
	nodes := newGroup(t, sharedChannel...).addMany(6)
	if files := swap(nodes, 3, 4*mib); files >= 3 {
		t.Errorf("sent %.2f files' worth", files)
	}
	var rounds, saved uint64
	for _, n := range nodes {
		s := n.status()
		rounds += s.Rounds.Initiated
		saved += s.Frames.Saved
	}
	if rounds == 0 || saved == 0 {
		t.Errorf("%d rounds saved %d frames", rounds, saved)
	}
}
