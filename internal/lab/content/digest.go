package content

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// A Sum is the same for two files or folders only if they have the same names and
// bytes in them. Times and permissions do not count.
type Sum [sha256.Size]byte

// Digest returns the sum of a file or a folder.
func Digest(root string) (Sum, error) {
	root = filepath.Clean(root)
	listing := sha256.New()
	err := filepath.WalkDir(root, func(path string, entry os.DirEntry, err error) error {
		if err != nil {
			return err
		}
		var hash []byte
		if entry.Type().IsRegular() {
			hash, err = hashFile(path)
		}
		fmt.Fprintf(listing, "%q %v %x\n", path[len(root):], entry.Type(), hash)
		return err
	})
	return Sum(listing.Sum(nil)), err
}

func hashFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, f)
	return hash.Sum(nil), err
}
