package inbox

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"swapcast/store"
)

func TestBothKindsOfDigestKnowTheirFile(t *testing.T) {
	text := bytes.Repeat([]byte("0123456789"), store.ChunkSize/4)
	path := filepath.Join(t.TempDir(), "file")
	fromManifest := newDigester(t.Context())
	fromManifest.addEntry(store.Entry{Path: store.Top, Size: int64(len(text))})
	for piece := range slices.Chunk(text, store.ChunkSize) {
		hash := sha256.Sum256(piece)
		fromManifest.addPiece(hash[:])
	}
	older := fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "0 %d .\x00\x00%s", len(text), text)))

	edited := append(bytes.Clone(text[:len(text)-1]), 'x')
	for _, content := range [][]byte{text, edited} {
		if err := os.WriteFile(path, content, 0o644); err != nil {
			t.Fatal(err)
		}
		for _, digest := range []string{fromManifest.digest(), older} {
			same, err := (&copyOf{Digest: digest}).isAt(t.Context(), path)
			if want := bytes.Equal(content, text); err != nil || same != want {
				t.Errorf("%s gives %v, %v, want %v", digest, same, err, want)
			}
		}
	}
}
