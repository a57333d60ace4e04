package payload

import (
	"container/list"
	"fmt"
	"sync"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/wire"
)

// CacheChunks is a daemon's cache size: room for several mixes at once in 7 MiB,
// or twice that if every chunk needs all of its parity.
const CacheChunks = 40

// A Source has the chunks that this node holds.
type Source interface {
	// AppendChunk appends a verified chunk to dst, with or without its padding.
	// It must not call the Cache.
	AppendChunk(dst []byte, share wire.Tag, index uint32) ([]byte, error)
}

// A Cache keeps the verified chunks used most recently, with their parity.
//
// It is safe for concurrent use, but every call waits while another reads from
// the Source, so a goroutine that must not wait for the disk should keep away.
type Cache struct {
	source Source
	limit  int

	mu      sync.Mutex
	entries map[engine.Chunk]*list.Element
	byUse   list.List // of *entry: the latest first, forgotten ones last
}

type entry struct {
	symbols
	chunk engine.Chunk
}

// NewCache returns a cache of at most limit chunks, which it loads from source.
func NewCache(source Source, limit int) *Cache {
	return &Cache{source: source, limit: max(limit, 1), entries: make(map[engine.Chunk]*list.Element)}
}

// ForgetShare drops a share's chunks, so that another share may take its tag.
func (c *Cache) ForgetShare(share wire.Tag) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for chunk := range c.entries {
		if chunk.Share == share {
			c.forget(chunk)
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
	if held.count() != int(t.Symbols) {
		return ErrMisfit
	}
	coding.XOR(dst, held.at(int(t.Symbol)))
	return nil
}

func (c *Cache) load(chunk engine.Chunk) (*entry, error) {
	if e, ok := c.entries[chunk]; ok {
		c.byUse.MoveToFront(e)
		return e.Value.(*entry), nil
	}
	e := c.vacate()
	held := e.Value.(*entry)
	data, err := c.source.AppendChunk(held.data[:0], chunk.Share, chunk.Index)
	if err != nil {
		return nil, err
	}
	if len(data) > maxChunk {
		return nil, fmt.Errorf("%d bytes are more than a chunk holds", len(data))
	}
	held.adopt(data)
	held.chunk, c.entries[chunk] = chunk, e
	c.byUse.MoveToFront(e)
	return held, nil
}

// vacate returns an element that stands for no chunk: a forgotten one, a new
// one if there is room, or else the one least recently used.
func (c *Cache) vacate() *list.Element {
	if len(c.entries) == c.limit {
		c.forget(c.byUse.Back().Value.(*entry).chunk)
	}
	if len(c.entries) == c.byUse.Len() {
		c.byUse.PushBack(new(entry))
	}
	return c.byUse.Back()
}

func (c *Cache) forget(chunk engine.Chunk) {
	if e, ok := c.entries[chunk]; ok {
		delete(c.entries, chunk)
		c.byUse.MoveToBack(e)
	}
}
