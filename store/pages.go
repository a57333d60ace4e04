package store

import (
	"slices"
	"sync"
)

// A manifest stays on disk, since it grows with its share. This reads it
// through a small cache, a verified chunk at a time.
type manifest struct {
	*root
	page func(ref) ([]byte, error)
}

// from returns the bytes from offset to the end of its chunk: at least one.
func (m manifest) from(offset int) ([]byte, error) {
	if offset >= m.length {
		return nil, invalid("its manifest is cut short")
	}
	chunk, at := 1+offset/ChunkSize, offset%ChunkSize
	if m.inline() {
		chunk, at = 0, rootHeaderSize+offset
	}
	b, err := m.page(m.meta[chunk])
	if err != nil {
		return nil, err
	}
	return b[at:], nil
}

// ref returns a piece of the table by its number.
func (m manifest) ref(number int) (ref, error) {
	var b [refSize]byte
	for n := 0; n < refSize; {
		part, err := m.from(number*refSize + n)
		if err != nil {
			return ref{}, err
		}
		n += copy(b[n:], part)
	}
	return parseRef(b[:]), nil
}

// The cache is bounded in bytes for large shares, and in pages for small ones.
// One full page names over 800 MB of a large file.
const (
	cacheBytes = 4 << 20
	cachePages = 256
)

// A pageCache holds the roots and manifest chunks that were used last.
// A page is never changed, so callers may keep it.
type pageCache struct {
	pieces *pieces

	mu    sync.Mutex
	pages []piece // the most recently used first
}

func (c *pageCache) get(r ref) ([]byte, error) {
	if b := c.cached(r); b != nil {
		return b, nil
	}
	page := piece{r, make([]byte, r.length)}
	if err := c.pieces.read(page); err != nil {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pages = slices.Insert(c.pages, 0, page)
	size := 0
	for i, pc := range c.pages {
		if size += pc.length; size > cacheBytes || i == cachePages {
			c.pages = slices.Delete(c.pages, i, len(c.pages))
			break
		}
	}
	return page.data, nil
}

func (c *pageCache) cached(r ref) []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	for i, page := range c.pages {
		if page.ref == r {
			copy(c.pages[1:i+1], c.pages[:i])
			c.pages[0] = page
			return page.data
		}
	}
	return nil
}
