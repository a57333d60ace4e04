package store

import "slices"

// Format 1 kept each large piece in a file of its own, named by its hash. Such
// loose pieces are read and freed where they are, and no new ones are written.

// fanOutDigits is how many digits of its hash name a loose piece's folder.
const fanOutDigits = 2

// looseLength returns the length of a loose piece, or 0 if it is missing or is
// known to be damaged.
func (p *pieces) looseLength(hash digest) int {
	if !p.hasLoose || p.condemned[hash] {
		return 0
	}
	size, err := p.fs.Size(p.path(hash.String()))
	if err != nil || size > ChunkSize {
		return 0
	}
	return int(size)
}

// readLoose fills in the data of a loose piece.
func (p *pieces) readLoose(pc piece) error {
	f, err := p.fs.Open(p.path(pc.hash.String()))
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = f.ReadAt(pc.data, 0)
	return err
}

// dropLoose forgets a damaged loose piece, even if the disk will not let go of it.
func (p *pieces) dropLoose(hash digest) {
	if !p.hasLoose || p.remove(hash.String()) == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.condemned[hash] = true
}

// eachLoose calls f, which may remove the file, for every loose piece.
func (p *pieces) eachLoose(f func(hash digest, path string) error) error {
	dirs, err := list(p.fs, looseDir)
	if err != nil {
		return err
	}
	dirs = slices.DeleteFunc(dirs, func(dir string) bool { return len(dir) != fanOutDigits })
	for i, dir := range dirs {
		dirs[i] = join(looseDir, dir)
	}
	for _, dir := range append(dirs, freshDir) {
		names, err := list(p.fs, dir)
		if err != nil {
			return err
		}
		for _, name := range names {
			path := join(dir, name)
			hash, ok := parseDigest(name)
			if !ok || p.path(name) != path {
				continue // This is not a file that a read would use.
			}
			if err := f(hash, path); err != nil {
				return err
			}
		}
	}
	return nil
}
