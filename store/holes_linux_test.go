package store

import (
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

func TestZerosWithinAPieceTakeNoRoom(t *testing.T) {
	const (
		pieces = 20
		// statBlock is the unit in which stat counts a file's room.
		statBlock = 512
	)
	image := make([]byte, pieces*ChunkSize)
	for i := range pieces {
		copy(image[i*ChunkSize+blockSize:], noise(byte(i), blockSize))
	}
	dir, sm := t.TempDir(), oneFile(image)
	s := openOn(t, osFS(dir))
	sm.expectIn(t, s, sm.importTo(t, s))

	slabs, _ := filepath.Glob(filepath.Join(dir, "*", "*"+slabSuffix))
	if len(slabs) != 1 {
		t.Fatalf("the slabs are %v", slabs)
	}
	var st unix.Stat_t
	check(t, unix.Stat(slabs[0], &st))
	if taken := st.Blocks * statBlock; taken > int64(len(image))/4 {
		t.Errorf("the slab takes %d bytes for %d of data", taken, pieces*blockSize)
	}
}
