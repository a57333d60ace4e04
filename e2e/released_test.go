//go:build unix

package e2e

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

// releasedVariable names a folder that has a folder of programs for each release.
// The step "releases" of .ci/run builds them from the repository's history.
const releasedVariable = "SWAPCAST_RELEASED"

// forEachRelease runs a subtest with the programs of each release.
func forEachRelease(t *testing.T, test func(t *testing.T, released programs)) {
	skipIfShort(t)
	t.Parallel()
	dir := os.Getenv(releasedVariable)
	if dir == "" {
		need(t, "the released programs", errors.New(releasedVariable+" is not set"))
	}
	dir, err := filepath.Abs(dir)
	must(t, err)
	releases, err := os.ReadDir(dir)
	must(t, err)
	if len(releases) == 0 {
		t.Fatalf("%s holds no release", dir)
	}
	for _, release := range releases {
		t.Run(release.Name(), func(t *testing.T) {
			test(t, programsIn(filepath.Join(dir, release.Name())))
		})
	}
}

// forEachDirection runs two subtests for each release: one in which the released
// programs send and the current ones receive, and one the other way round.
func forEachDirection(t *testing.T, test func(t *testing.T, sending, receiving programs)) {
	forEachRelease(t, func(t *testing.T, released programs) {
		t.Parallel()
		t.Run("released to current", func(t *testing.T) { test(t, released, current) })
		t.Run("current to released", func(t *testing.T) { test(t, current, released) })
	})
}

// addRunning starts a node on loopback that runs the given programs.
func (g *group) addRunning(p programs, settings ...string) *node {
	n := g.prepare(settings...)
	n.programs = p
	n.start()
	return n
}

// wantNoneIgnored fails the test if any node has taken a peer for a liar, as it
// would if the two disagreed on what a symbol holds.
func wantNoneIgnored(nodes ...*node) {
	for _, n := range nodes {
		for _, peer := range n.status().Peers {
			if peer.Ignored != "" {
				n.t.Errorf("%s ignores %s: %s", n.name, peer.Name, peer.Ignored)
			}
		}
	}
}
