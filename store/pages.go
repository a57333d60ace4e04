package store

import (
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"
)

// A manifest gives access to a share's table and entries. They stay on disk,
// since they grow with the share, and are read a verified chunk at a time.
type manifest struct {
	*root
	// page returns the root or a manifest chunk, usually from a pageCache.
	page func(ref) ([]byte, error)
}

// from returns the bytes from offset to the end of its chunk. There is at least one.
func (m manifest) from(offset int) ([]byte, error) {
	if offset >= m.length {
		return nil, invalid("its manifest is cut short")
	}
	chunk := rootChunk + 1 + offset/ChunkSize
	at := offset % ChunkSize
	if m.inline() {
		chunk = rootChunk
		at = rootHeaderSize + offset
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
	pages *simplelru.LRU[ref, []byte]
	// bytes is the total length of the pages.
	bytes int
}

func newPageCache(p *pieces) *pageCache {
	c := &pageCache{pieces: p}
	onEvict := func(r ref, _ []byte) { c.bytes -= r.length }
	// NewLRU fails only for a size that is not positive.
	c.pages, _ = simplelru.NewLRU(cachePages, onEvict)
	return c
}

// get returns a verified page, from the disk if it is not in the cache.
func (c *pageCache) get(r ref) ([]byte, error) {
	if data, ok := c.cached(r); ok {
		return data, nil
	}
	page := piece{r, make([]byte, r.length)}
	if err := c.pieces.read(page); err != nil {
		return nil, err
	}
	c.add(page)
	return page.data, nil
}

func (c *pageCache) cached(r ref) ([]byte, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.pages.Get(r)
}

func (c *pageCache) add(page piece) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pages.Contains(page.ref) {
		return // Another goroutine read the same page meanwhile.
	}
	c.pages.Add(page.ref, page.data)
	c.bytes += page.length
	for c.bytes > cacheBytes {
		c.pages.RemoveOldest()
	}
}
