package store

// ChunkSize is the length of the longest chunk and of the longest piece:
// 128 symbols of 1344 bytes. It is part of every ID.
const ChunkSize = 128 * 1344

// A manifest comes from a peer, so everything in it has a limit. Together they
// keep a root within one chunk and a piece's number within an index's slot.
const (
	maxSize     = 1 << 40   // bytes of content in a share
	maxEntries  = 1 << 20   // files, folders and links in a share
	maxPieces   = 1<<23 - 1 // distinct pieces in a share
	maxManifest = 1 << 29   // bytes
	maxPath     = 4096      // bytes of a path or a link's target
	maxDepth    = 256       // elements of a path
	maxDetours  = 1024      // times that the links of a share enter a folder only to leave it
	maxPacked   = 4096      // pieces in a chunk

	maxShares = 4096 // in a store, wishes included
	maxName   = 255  // bytes of Label.Name
	maxNote   = 4096 // bytes of Label.Note
)
