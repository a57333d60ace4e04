package store

import (
	"cmp"
	"slices"
)

// load finds the pieces on disk.
func (p *pieces) load() error {
	packsErr := p.loadPacks()
	freshErr := p.loadFresh()
	slabsErr := p.loadSlabs()
	if err := cmp.Or(packsErr, freshErr, slabsErr); err != nil {
		return err
	}
	return p.eachLoose(func(_ digest, path string) error {
		p.hasLoose = true
		size, _ := p.fs.Size(path)
		p.used.Add(size)
		return nil
	})
}

// loadPacks indexes the packs in packsDir. It reads only their headers, because
// they were whole when they moved there.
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
			// The header is damaged, so no piece is live and this removes the pack.
			_ = p.repack(n) // If this fails, the next collection tries again.
		}
	}
	return nil
}

// loadFresh keeps the packs and loose pieces in freshDir that are whole.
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
		batch := parsePack(b)
		switch {
		case isLoose && refOf(b).hash == hash:
			p.addFresh(name) // Its size is counted with the other loose pieces.
		case isPack && len(batch) > 0 && !slices.ContainsFunc(batch, isCorrupt):
			p.used.Add(int64(len(b)))
			p.index(n, batch)
			p.addFresh(name)
		default:
			_ = p.fs.Remove(path) // Even if the file stays, it is never read.
		}
	}
	return nil
}
