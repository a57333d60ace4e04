package store

import (
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
)

// follow checks that a link's target is in the tree.
//
// The text alone cannot show that: if a is a link to ".", then "a/.." is outside.
// So ".." may only leave a real folder. The link's own parents are such. Any
// other is noted as a detour, for checkDetours to look up once all entries are in.
func (o *order) follow(path, target string) error {
	if target == "" || target[0] == '/' || len(target) > maxPath || strings.Contains(target, "\x00") {
		return invalid("the link %.200q has no plain relative target", path)
	}
	at := strings.Split(path, "/")
	at = at[:len(at)-1]
	certain := true // that at is a real folder
	for name := range strings.SplitSeq(target, "/") {
		switch {
		case name == "" || name == ".":
		case name != "..":
			at, certain = append(at, name), false
		case len(at) == 0:
			return invalid("the link %.200q leads out of the folder, to %.200q", path, target)
		case certain:
			at = at[:len(at)-1]
		case len(o.detours) == maxDetours:
			return invalid(`over %d of its links have ".." after a name`, maxDetours)
		default:
			o.detours = append(o.detours, strings.Join(at, "/"))
			at, certain = at[:len(at)-1], true
		}
	}
	return nil
}

// checkDetours sees that each of the paths is a folder of the share.
func checkDetours(m manifest, paths []string) error {
	unseen := make(map[string]bool)
	for _, path := range paths {
		unseen[path] = true
	}
	for d := newDecoder(m); len(unseen) > 0; {
		e, err := d.entry()
		if errors.Is(err, io.EOF) {
			first := slices.Min(slices.Collect(maps.Keys(unseen)))
			return invalid("a link may lead out of the folder by way of %.200q", first+"/..")
		}
		if err != nil {
			return err
		}
		if e.Kind == Folder {
			delete(unseen, e.Path)
		}
	}
	return nil
}
