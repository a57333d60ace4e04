package tree

import (
	"errors"
	"strings"
)

var errEscapes = errors.New("is absolute or may lead out of the shared folder")

// staysInside reports whether a link at path leads to a place in its own tree,
// given that every other link of the tree does.
//
// Cleaning the text is not enough: if a is a link to ".", then "a/.." is
// outside. So ".." may only leave what isFolder knows to be a real folder.
func staysInside(path, target string, isFolder func(path string) bool) bool {
	if path == Top || target == "" || target[0] == '/' || strings.ContainsRune(target, 0) {
		return false
	}
	at, _ := split(path)
	certain := true // that at is where its text says
	for step := range strings.SplitSeq(target, "/") {
		switch {
		case step == "" || step == ".":
		case step == "..":
			if at == Top || !certain {
				return false
			}
			at, _ = split(at)
		case checkLocal(step) != nil:
			return false
		default:
			at = join(at, step)
			certain = certain && isFolder(at)
		}
	}
	return true
}
