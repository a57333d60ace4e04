package store

import (
	"cmp"
	"slices"
)

// load finds the pieces on disk.
func (p *pieces) load() error {
	if err := cmp.Or(p.loadPacks(), p.loadFresh()); err != nil {
		return err
	}
	return p.eachLoose(func(_ digest, path string) error {
		size, _ := p.fs.Size(path)
		p.used.Add(size)
		return nil
	})
}

// loadPacks reads only headers: these packs were whole when they moved here.
func (p *pieces) loadPacks() error {
	names, err := list(p.fs, packsDir)
	if err != nil {
		return err
	}
	for _, name := range names {
		n, ok := parsePackName(name)
		if !ok {
			continue
		}
		batch, err := p.readHeader(n)
		if err != nil {
			return err
		}
		size, _ := p.fs.Size(join(packsDir, name))
		p.used.Add(size)
		p.newest = max(p.newest, n)
		p.index(n, batch)
		if batch == nil {
			_ = p.repack(n) // the next collection tries again
		}
	}
	return nil
}

// loadFresh keeps the files in freshDir that are whole.
func (p *pieces) loadFresh() error {
	names, err := list(p.fs, freshDir)
	if err != nil {
		return err
	}
	for _, name := range names {
		n, isPack := parsePackName(name)
		hash, isLoose := parseDigest(name)
		if !isPack && !isLoose {
			continue
		}
		path := join(freshDir, name)
		b, err := readFile(p.fs, path, maxPackSize)
		if err != nil && !isLost(err) {
			return err
		}
		p.newest = max(p.newest, n)
		switch batch := parsePack(b); {
		case isLoose && refOf(b).hash == hash:
		case isPack && len(batch) > 0 && !slices.ContainsFunc(batch, isTorn):
			p.used.Add(int64(len(b)))
			p.index(n, batch)
		default:
			_ = p.fs.Remove(path) // not being in p.fresh, it is never read
			continue
		}
		p.addFresh(name)
	}
	return nil
}

func isTorn(pc piece) bool { return !pc.matches(pc.data) }

// eachLoose calls f, which may remove the file, for every loose piece.
func (p *pieces) eachLoose(f func(hash digest, path string) error) error {
	dirs, err := list(p.fs, looseDir)
	if err != nil {
		return err
	}
	dirs = slices.DeleteFunc(dirs, func(dir string) bool { return len(dir) != 2 })
	for i, dir := range dirs {
		dirs[i] = join(looseDir, dir)
	}
	for _, dir := range append(dirs, freshDir) {
		names, err := list(p.fs, dir)
		if err != nil {
			return err
		}
		for _, name := range names {
			if hash, ok := parseDigest(name); ok && p.path(name) == join(dir, name) {
				if err := f(hash, join(dir, name)); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
