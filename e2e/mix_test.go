//go:build unix

package e2e

import (
	"fmt"
	"testing"
)

// complete gives each node the files that it holds, has it get all the others at
// once, and returns the bytes sent in files.
func complete(nodes []*node, count, size int, holds func(node, file int) bool) float64 {
	files, lacks := map[string]file{}, make([][]string, len(nodes))
	for f := range count {
		name := fmt.Sprint("file", f)
		files[name] = noise(size)
		for i, n := range nodes {
			if holds(i, f) {
				n.share(name, files[name])
			} else {
				lacks[i] = append(lacks[i], name)
			}
		}
	}
	meet(nodes...)
	var gets []*process
	for i, n := range nodes {
		gets = append(gets, n.get(lacks[i]...))
	}
	for i, n := range nodes {
		gets[i].succeeds()
		for _, name := range lacks[i] {
			n.received(name, files[name])
		}
	}
	return float64(sentBytes(nodes...)) / float64(size)
}

func TestEveryoneGetsEveryonesFile(t *testing.T) {
	nodes := newGroup(t, onAir...).addMany(4)
	// One at a time, twelve copies would travel.
	if files := complete(nodes, 4, 2*mib, func(n, f int) bool { return n == f }); files > 8 {
		t.Errorf("sent %.2f files' worth", files)
	}
}

func TestFleetThatMissedDifferentUpdatesCodesThem(t *testing.T) {
	long(t)
	nodes := newGroup(t, onAir...).addMany(5)
	// Each lacks two of five, and without coding each of the five would travel.
	if files := complete(nodes, 5, 3*mib, func(n, f int) bool { return f != n && f != (n+1)%5 }); files >= 5 {
		t.Errorf("sent %.2f files' worth", files)
	}
}
