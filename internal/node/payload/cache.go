package payload

import (
	"fmt"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/internal/node/compression"
	"swapcast/wire"
)

// CacheChunks is a daemon's cache size: room for several mixes at once in 7 MiB,
// or twice that if every chunk needs all of its parity. Compressed forms come on top.
const CacheChunks = 40

// A Source has the chunks that this node holds.
type Source interface {
	// AppendChunk appends a verified chunk to dst, with or without its padding.
	// It must not call the Cache.
	AppendChunk(dst []byte, share wire.Tag, index uint32) ([]byte, error)
	// Vouch reports whether this node's own compressed form of a chunk agrees with what
	// is known of that form. The form is empty if the chunk does not shrink.
	Vouch(c engine.Chunk, form []byte) bool
}

// An entry is a chunk in the cache, in both of its forms.
type entry struct {
	plain symbols
	// compressed is made when it is first asked for, which sets tried. It stays empty if
	// the chunk does not shrink, or if the source does not vouch for the result.
	compressed symbols
	tried      bool
}

// A Cache keeps the verified chunks used most recently, with their parity.
//
// It is safe for concurrent use, but every call waits while another reads from
// the Source, so a goroutine that must not wait for the disk should keep away.
type Cache struct {
	source Source
	limit  int

	mu     sync.Mutex
	chunks *simplelru.LRU[engine.Chunk, *entry]
	spare  []*entry // These have left the cache, and their memory is used again.
}

// NewCache returns a cache of at most limit chunks, which it loads from source.
func NewCache(source Source, limit int) *Cache {
	c := &Cache{source: source, limit: max(limit, 1)}
	keepSpare := func(_ engine.Chunk, e *entry) { c.spare = append(c.spare, e) }
	c.chunks, _ = simplelru.NewLRU(c.limit, keepSpare) // It refuses only a limit below 1.
	return c
}

// ForgetShare drops a share's chunks, so that another share may take its tag.
func (c *Cache) ForgetShare(share wire.Tag) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, chunk := range c.chunks.Keys() {
		if chunk.Share == share {
			c.chunks.Remove(chunk)
		}
	}
}

// xor mixes the symbol that t names into dst.
func (c *Cache) xor(dst []byte, t wire.Term) error {
	if !possible(t) {
		return ErrMisfit
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	held, err := c.load(engine.ChunkOf(t))
	if err != nil {
		return &ReadError{engine.ChunkOf(t), err}
	}
	form := &held.plain
	if form.count() < int(t.Symbols) {
		return ErrMisfit
	}
	if form.count() > int(t.Symbols) {
		form = c.compress(engine.ChunkOf(t), held)
	}
	if form.count() != int(t.Symbols) {
		return ErrOtherForm
	}
	coding.XOR(dst, form.at(int(t.Symbol)))
	return nil
}

// compress returns the compressed form of a chunk, which has no symbols if there is none.
func (c *Cache) compress(chunk engine.Chunk, held *entry) *symbols {
	if held.tried {
		return &held.compressed
	}
	held.tried = true
	form, shrinks := compression.Compress(held.compressed.data, held.plain.data)
	if !shrinks {
		form = form[:0]
	}
	if c.source.Vouch(chunk, form) && shrinks {
		held.compressed.adopt(form)
	} else {
		held.compressed = symbols{}
	}
	return &held.compressed
}

// load returns a chunk from the cache, or else from the source.
func (c *Cache) load(chunk engine.Chunk) (*entry, error) {
	if held, ok := c.chunks.Get(chunk); ok {
		return held, nil
	}
	held := c.vacate()
	data, err := c.source.AppendChunk(held.plain.data[:0], chunk.Share, chunk.Index)
	if err == nil && len(data) > maxChunk {
		err = fmt.Errorf("%d bytes are more than a chunk holds", len(data))
	}
	if err != nil {
		c.spare = append(c.spare, held)
		return nil, err
	}
	held.plain.adopt(data)
	held.compressed.dropParity()
	held.tried = false
	c.chunks.Add(chunk, held)
	return held, nil
}

// vacate makes room for a chunk, and returns memory for it. That is new only
// while the cache has never been full.
func (c *Cache) vacate() *entry {
	if c.chunks.Len() == c.limit {
		c.chunks.RemoveOldest()
	}
	if len(c.spare) == 0 {
		return new(entry)
	}
	last := len(c.spare) - 1
	s := c.spare[last]
	c.spare = c.spare[:last]
	return s
}
