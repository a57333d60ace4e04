package store

import (
	"errors"
	"io"
	"maps"
	"slices"

	"swapcast/internal/tree/symlink"
)

// checkLink sees that a link's target stays in the share. It notes the link's
// detours, for checkDetours to look up once all entries are in.
func (o *order) checkLink(path, target string) error {
	err := symlink.ErrNotRelative
	if len(target) <= maxPath {
		err = symlink.Check(path, target, o.addDetour)
	}
	switch {
	case errors.Is(err, symlink.ErrNotRelative):
		return invalid("the link %.200q has no plain relative target", path)
	case errors.Is(err, symlink.ErrEscapes):
		return invalid("the link %.200q leads out of the folder, to %.200q", path, target)
	}
	return err
}

func (o *order) addDetour(path string) error {
	if len(o.detours) == maxDetours {
		return invalid(`over %d of its links have ".." after a name`, maxDetours)
	}
	o.detours = append(o.detours, path)
	return nil
}

// checkDetours sees that each of the paths is a folder of the share. Its parents
// then are too, as every entry must follow the folder that it is in.
func checkDetours(m manifest, paths []string) error {
	unseen := make(map[string]bool)
	for _, path := range paths {
		unseen[path] = true
	}
	d := newDecoder(m)
	for len(unseen) > 0 {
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
