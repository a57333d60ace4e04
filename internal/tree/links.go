package tree

import (
	"errors"
	"path"
	"slices"
	"strings"
)

var errEscapes = errors.New("is absolute or may lead out of the shared folder")

// staysInside reports whether a link leads to a place in its own tree, given
// that every other link of the tree does.
//
// Cleaning the text is not enough: if a is a link to ".", then "a/.." is
// outside. So ".." may only leave the link's own parents, which are real folders.
func staysInside(link, target string) bool {
	depth := strings.Count(link, "/")
	climb, descent := splitTarget(target)
	return target != "" && target[0] != '/' && climb <= depth &&
		!slices.ContainsFunc(descent, func(name string) bool { return !isName(name) || checkLocal(name) != nil })
}

// splitTarget returns how many ".." a target starts with, and the steps after.
func splitTarget(target string) (climb int, rest []string) {
	rest = slices.DeleteFunc(strings.Split(target, "/"), func(step string) bool { return step == "" || step == "." })
	for climb < len(rest) && rest[climb] == ".." {
		climb++
	}
	return climb, rest[climb:]
}

// straighten takes detours such as "a/../b" out of a link's target, so that
// staysInside can pass it. That keeps its meaning only if a is a real folder.
func straighten(link, target string, isFolder func(path string) bool) string {
	if _, rest := splitTarget(target); !slices.Contains(rest, "..") {
		return target
	}
	at, certain := path.Dir(link), true
	for step := range strings.SplitSeq(target, "/") {
		if certain = certain && isFolder(at); step == ".." && !certain {
			return target
		}
		at = path.Join(at, step)
	}
	return path.Clean(target)
}
