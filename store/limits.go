package store

// ChunkSize is the length of the longest chunk and of the longest piece:
// 128 symbols of 1344 bytes. It is part of every ID.
const ChunkSize = 128 * 1344

// A manifest comes from a peer, so everything in it has a limit. Together they
// keep a root within one chunk and a piece's number within an index's slot.
const (
	// maxSize bounds the bytes of content in a share.
	maxSize = 1 << 40
	// maxEntries bounds the files, folders and links in a share.
	maxEntries = 1 << 20
	// maxPieces bounds the distinct pieces in a share. It is also a mask of the
	// low bits of an index's slot, so it must be one less than a power of two.
	maxPieces = 1<<23 - 1
	// maxManifest bounds the bytes of a manifest.
	maxManifest = 1 << 29
	// maxPath bounds the bytes of a path or of a link's target, as Linux does.
	maxPath = 4096
	// maxDepth bounds the elements of a path.
	maxDepth = 256
	// maxDetours bounds how often the links of a share enter a folder only to
	// leave it. Each such path stays in memory until the manifest is checked.
	maxDetours = 1024
	// maxPacked bounds the pieces in a chunk or a pack. It decides where chunks
	// end, so every node must use the same.
	maxPacked = 4096
)

// Every share and its label stay in memory, so they have limits too.
const (
	// maxShares bounds the shares in a store, wishes included.
	maxShares = 4096
	// maxName bounds the bytes of Label.Name, whose length a record keeps in a byte.
	maxName = 255
	// maxNote bounds the bytes of Label.Note.
	maxNote = 4096
)
