package tree

import (
	"errors"
	"path"
	"strings"

	"swapcast/internal/tree/symlink"
)

var errEscapes = errors.New("is absolute or may lead out of the shared folder")

// staysInside reports whether a link leads to a place in its own tree, given
// that every other link of the tree does. It allows no detour such as "a/../b",
// because another disk may take a for the name of a link.
func staysInside(link, target string) bool {
	refuseDetour := func(string) error { return errEscapes }
	if symlink.Check(link, target, refuseDetour) != nil {
		return false
	}
	for step := range strings.SplitSeq(target, "/") {
		if isName(step) && checkLocal(step) != nil {
			return false
		}
	}
	return true
}

// straighten takes detours such as "a/../b" out of a link's target, so that
// staysInside can pass it. That keeps the meaning only if a is a real folder, so
// any other target is returned as it is.
func straighten(link, target string, isFolder func(path string) bool) string {
	hasDetour := false
	err := symlink.Check(link, target, func(detour string) error {
		hasDetour = true
		for folder := detour; folder != Top; folder = path.Dir(folder) {
			if !isFolder(folder) {
				return errEscapes
			}
		}
		return nil
	})
	if err != nil || !hasDetour {
		return target
	}
	return path.Clean(target)
}
