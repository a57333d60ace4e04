package tree

import (
	"os"
	"path/filepath"
)

// A cursor keeps the last folder used open. An os.Root opens every step of a
// path in turn, which would be most of the cost of a small file.
type cursor struct {
	root   *os.Root
	path   string
	folder *os.Root
}

// seek returns the folder that holds path, open until the next call, and the
// name within it.
func (c *cursor) seek(path string) (folder *os.Root, name string, err error) {
	if dir := filepath.Dir(path); c.folder == nil || dir != c.path {
		c.close()
		c.path = dir
		c.folder, err = c.root.OpenRoot(dir)
	}
	return c.folder, filepath.Base(path), err
}

func (c *cursor) close() {
	if c.folder != nil {
		_ = c.folder.Close()
		c.folder = nil
	}
}
