package content

import (
	"cmp"
	"io"
	"math/rand/v2"
	"os"
	"time"
)

// What an update leaves alone has the old time in both versions, and the rest has
// the new time, as after a real edit. Fixed times keep an archive repeatable.
var (
	oldTime = time.Date(2020, time.January, 1, 0, 0, 0, 0, time.UTC)
	newTime = oldTime.AddDate(0, 0, 1)
)

const (
	fileMode   = 0o644
	folderMode = 0o755
)

// A Maker makes the files of one workload. Each takes the next stretch of the
// source, so no two have a part in common unless the source repeats itself.
type Maker struct {
	update Update
	size   int64
	data   io.Reader
	rng    *rand.Rand
}

// NewMaker returns a maker of files that each have size bytes of the source.
func NewMaker(source Source, update Update, size int64, seed uint64) *Maker {
	return &Maker{update: update, size: size, data: source.Stream(seed), rng: rand.New(rand.NewPCG(seed, updateSequence))}
}

// Make writes the next file or folder at path, and for an update its old version
// at oldPath. It returns a number of bytes that any tool must send at the least to
// deliver it, however well it compresses and whatever it finds in the old version.
func (m *Maker) Make(path, oldPath string) (least int64, err error) {
	switch m.update {
	case Insert:
		return m.makeInsert(path, oldPath)
	case Folder:
		return m.makeFolders(path, oldPath)
	case Archive:
		return m.makePacked(path, oldPath, writeArchive)
	case Image:
		return m.makePacked(path, oldPath, m.writeImage)
	}
	return m.makeFile(path)
}

func (m *Maker) makeFile(path string) (least int64, err error) {
	if err := writeFile(path, io.LimitReader(m.data, m.size)); err != nil {
		return 0, err
	}
	if _, isReal := m.data.(*stream); isReal {
		return leastCompressed(path)
	}
	return m.size, nil
}

// makePacked makes both versions of a folder, and has pack turn each into a file.
func (m *Maker) makePacked(path, oldPath string, pack func(path, folder string) error) (least int64, err error) {
	folder := path + ".unpacked"
	defer os.RemoveAll(folder)
	// The folder is edited where it is, so that the other files stay just as they were.
	old, err := m.writeOldFolder(folder)
	if err != nil {
		return 0, err
	}
	if err := pack(oldPath, folder); err != nil {
		return 0, err
	}
	least, err = m.editFolder(old)
	if err != nil {
		return 0, err
	}
	if err := pack(path, folder); err != nil {
		return 0, err
	}
	return least, cmp.Or(setTime(oldPath, oldTime), setTime(path, newTime))
}

func writeFile(path string, data io.Reader) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, fileMode)
	if err != nil {
		return err
	}
	_, err = io.Copy(f, data)
	return cmp.Or(err, f.Close())
}

func writeDated(path string, data io.Reader, modified time.Time) error {
	if err := writeFile(path, data); err != nil {
		return err
	}
	return setTime(path, modified)
}

func setTime(path string, modified time.Time) error { return os.Chtimes(path, modified, modified) }

func (m *Maker) randomBytes(n int) []byte {
	random := make([]byte, n)
	for i := range random {
		random[i] = byte(m.rng.UintN(byteValues))
	}
	return random
}
