package node

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"go.uber.org/zap"

	"swapcast/internal/durable"
	"swapcast/wire"
)

// groupFile marks a store as a private group's by being there. What it holds,
// the fingerprint of the latest key, serves only to warn of a change.
const groupFile = "private-group"

// joinGroup keeps a private group's shares from the open group. It must come
// before the node sends or stores anything.
func (n *Node) joinGroup(key wire.Key) error {
	path := filepath.Join(n.config.Dir, groupFile)
	empty := len(n.store.List()) == 0
	if n.config.KeyFile == "" {
		return unmark(path, empty)
	}
	mark := key.Fingerprint() + "\n"
	before, _ := os.ReadFile(path) // One that cannot be read is written afresh.
	if string(before) == mark {
		return nil
	}
	if len(before) > 0 && !empty {
		n.log.Warn("the key has changed, and the shares from under the old one are offered to holders of the new",
			zap.String("dir", n.config.Dir))
	}
	// Writing in place leaves the mark there even if the disk is full.
	if err := durable.Overwrite(path, []byte(mark)); err != nil {
		if _, missing := os.Lstat(path); missing != nil {
			return fmt.Errorf("cannot mark the store as a private group's: %w; make room there, or use another --dir", err)
		}
		n.log.Warn("cannot note which key the store is under", zap.Error(err))
	}
	return nil
}

// unmark opens a store to everyone, unless a private group has shares in it.
func unmark(path string, empty bool) error {
	_, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case empty:
		return os.Remove(path)
	}
	return fmt.Errorf("the store holds a private group's shares, and no key is set; "+
		"give key_file again, use another --dir, or remove %s to offer them to everyone", path)
}
