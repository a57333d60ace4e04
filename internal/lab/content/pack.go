package content

import (
	"archive/tar"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
)

func writeArchive(path, folder string) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	archive := tar.NewWriter(f)
	err = archive.AddFS(os.DirFS(folder))
	return cmp.Or(err, archive.Close(), f.Close())
}

// imageSize returns the length of an image with size bytes of content. Most of it
// is free space, which mke2fs leaves as holes.
func imageSize(size int64) int64 {
	const (
		timesContent = 4
		// A small file system needs this much for its journal and tables.
		overhead = 16 << 20
	)
	return timesContent*size + overhead
}

// writeImage makes a new file system, as a build does. So its UUID and some of its
// times differ in each version, and from run to run.
func (m *Maker) writeImage(path, folder string) error {
	mke2fs, err := findMke2fs()
	if err != nil {
		return err
	}
	kibibytes := fmt.Sprintf("%dk", imageSize(m.size)>>10)
	out, err := exec.Command(mke2fs, "-q", "-t", "ext4", "-b", "4096", "-d", folder, path, kibibytes).CombinedOutput()
	if err != nil {
		return fmt.Errorf("mke2fs failed (%w): %s", err, bytes.Join(bytes.Fields(out), []byte(" ")))
	}
	return nil
}

func findMke2fs() (string, error) {
	path, err := exec.LookPath("mke2fs")
	if err != nil {
		return "", errors.New("an image needs mke2fs on the PATH; on Debian, run 'apt-get install e2fsprogs'")
	}
	return path, nil
}
