package tree

import (
	"errors"
	"os"
	"testing"
)

// WithoutHardLinks has every disk refuse hard links until the test ends.
func WithoutHardLinks(t *testing.T) {
	before := hardLink
	hardLink = func(*os.Root, string, string) error { return errors.ErrUnsupported }
	t.Cleanup(func() { hardLink = before })
}
