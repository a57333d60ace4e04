package content

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
)

// holeSize is the usual block of a file system, which is the least that a hole spans.
const holeSize = 4096

// Copy copies a file or a folder with its times. Blocks of zeros become holes.
func Copy(to, from string) error { return mirror(to, from, copyFile) }

// Link is like [Copy], but makes a hard link to each file.
func Link(to, from string) error {
	return mirror(to, from, func(to, from string) error { return os.Link(from, to) })
}

// mirror makes the folders of a tree again, and has place put each file there.
func mirror(to, from string, place func(to, from string) error) error {
	info, err := os.Stat(from)
	if err != nil {
		return err
	}
	if info.IsDir() {
		err = mirrorFolder(to, from, place)
	} else {
		err = place(to, from)
	}
	if err != nil {
		return err
	}
	return setTime(to, info.ModTime())
}

func mirrorFolder(to, from string, place func(to, from string) error) error {
	entries, err := os.ReadDir(from)
	if err != nil {
		return err
	}
	if err := os.Mkdir(to, folderMode); err != nil {
		return err
	}
	for _, entry := range entries {
		if err := mirror(filepath.Join(to, entry.Name()), filepath.Join(from, entry.Name()), place); err != nil {
			return err
		}
	}
	return nil
}

func copyFile(to, from string) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	if err != nil {
		return err
	}
	err = copySparse(out, in)
	return cmp.Or(err, out.Close())
}

func copySparse(out *os.File, in io.Reader) error {
	var block, zeros [holeSize]byte
	var offset int64
	for {
		n, err := in.Read(block[:])
		if errors.Is(err, io.EOF) {
			return out.Truncate(offset)
		}
		if err == nil && !bytes.Equal(block[:n], zeros[:n]) {
			_, err = out.WriteAt(block[:n], offset)
		}
		if err != nil {
			return err
		}
		offset += int64(n)
	}
}
