package content

import (
	"fmt"
	"slices"
)

// An Update says what a receiver has an old version of, and how the new one differs.
type Update string

const (
	// NoUpdate is a file of which receivers have nothing.
	NoUpdate Update = ""
	// Insert is a file that gains a few short runs of bytes.
	Insert Update = "insert"
	// Folder is a folder in which some files gain a line, and one file is new.
	Folder Update = "folder"
	// Archive is a tar archive of such a folder.
	Archive Update = "archive"
	// Image is a sparse ext4 image of such a folder.
	Image Update = "image"
)

// ParseUpdate reads the name of an update.
func ParseUpdate(name string) (Update, error) {
	if !slices.Contains([]Update{Insert, Folder, Archive, Image}, Update(name)) {
		return NoUpdate, fmt.Errorf("%q is not an update: choose from %s, %s, %s and %s", name, Insert, Folder, Archive, Image)
	}
	return Update(name), nil
}

// UsualContent returns the content of an update for which none is named.
func (u Update) UsualContent() string {
	if u == NoUpdate || u == Insert {
		return Noise
	}
	return Text
}

// Suffix returns the usual end of the name of what is sent.
func (u Update) Suffix() string {
	switch u {
	case Folder:
		return ""
	case Archive:
		return ".tar"
	case Image:
		return ".img"
	}
	return ".bin"
}

// Room returns about the most disk that one version with size bytes of content
// takes, even if a tool fills its holes.
func (u Update) Room(size int64) int64 {
	switch u {
	case Folder, Archive:
		// The rounding of small files to whole blocks adds less than their size.
		return 2 * size
	case Image:
		return imageSize(size)
	}
	return size
}

// Check says what the machine lacks for making the update, or returns nil.
func (u Update) Check() error {
	if u != Image {
		return nil
	}
	_, err := findMke2fs()
	return err
}
