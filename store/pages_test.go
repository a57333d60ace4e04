package store

import "testing"

// cachePage adds a distinct page of the given length to c.
func cachePage(c *pageCache, number, length int) ref {
	r := ref{length: length}
	r.hash[0] = byte(number)
	r.hash[1] = byte(number >> 8)
	c.add(piece{r, make([]byte, length)})
	return r
}

func TestTheCacheDropsThePageUsedLeastRecentlyAtEitherBound(t *testing.T) {
	for length, fit := range map[int]int{1: cachePages, ChunkSize: cacheBytes / ChunkSize} {
		c := newPageCache(nil)
		var refs []ref
		for number := range fit {
			refs = append(refs, cachePage(c, number, length))
		}
		cachePage(c, 2, length) // A page that is added twice counts once.
		c.cached(refs[0])
		refs = append(refs, cachePage(c, fit, length))

		for number, r := range refs {
			if _, ok := c.cached(r); ok == (number == 1) {
				t.Errorf("with pages of %d bytes, page %d is cached: %t", length, number, ok)
			}
		}
		if c.bytes != fit*length {
			t.Errorf("the cache counts %d bytes, want %d", c.bytes, fit*length)
		}
	}
}
