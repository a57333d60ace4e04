// Package symlink decides whether a symbolic link stays inside its tree. The
// store asks that of a manifest, and package tree of what it reads and writes.
//
// The text of a target cannot show it alone: if a is a link to ".", then "a/.."
// is outside. So the rule is that ".." may only leave a real folder, and never
// the top. If every link of a tree keeps that rule, none leads out of it.
package symlink

import (
	"errors"
	"strings"
)

var (
	// ErrNotRelative marks a target that is empty or absolute, or holds a NUL.
	ErrNotRelative = errors.New("the target is not a plain relative path")
	// ErrEscapes marks a target that climbs above the top of the tree.
	ErrEscapes = errors.New("the target leads out of the tree")
)

// Check follows a link's target step by step, and returns nil if it stays inside
// the tree. The link's path is relative to the top. Both are separated by slashes.
//
// The link's own parents are taken to be real folders. A target that enters any
// other path and leaves it again, as "a/../b" does, makes a detour. Check passes
// that path to onDetour, and stops if it returns an error. The link is safe only
// if the caller sees that the path, and each of its parents, is a real folder.
func Check(link, target string, onDetour func(path string) error) error {
	if target == "" || target[0] == '/' || strings.Contains(target, "\x00") {
		return ErrNotRelative
	}
	// The names in at lead from the top to where the target has got so far.
	at := strings.Split(link, "/")
	at = at[:len(at)-1]
	inRealFolder := true
	for step := range strings.SplitSeq(target, "/") {
		switch step {
		case "", ".":
		case "..":
			if len(at) == 0 {
				return ErrEscapes
			}
			if !inRealFolder {
				if err := onDetour(strings.Join(at, "/")); err != nil {
					return err
				}
			}
			at = at[:len(at)-1]
			inRealFolder = true
		default:
			at = append(at, step)
			inRealFolder = false
		}
	}
	return nil
}
