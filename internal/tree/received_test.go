package tree

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"swapcast/store"
)

const receivedName = scratchPrefix + "landing" + scratchSuffix + "/0"

// stageReceived begins a lone file whose content has been received, under the given name.
func stageReceived(t *testing.T, name string, modified time.Time) (dir string, s *Stage, err error) {
	dir = t.TempDir()
	path := filepath.Join(dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte("text"), 0o600)); err != nil {
		t.Fatal(err)
	}
	s, err = NewStage(dir, "file", StageOptions{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return dir, s, s.Begin(Entry{Entry: store.Entry{Path: Top, Size: 4}, Modified: modified, Received: name})
}

func TestAReceivedFileIsTakenWithOrWithoutHardLinks(t *testing.T) {
	defer func() { hardLink = (*os.Root).Link }()
	for _, canLink := range []bool{true, false} {
		if !canLink {
			hardLink = func(*os.Root, string, string) error { return errors.ErrUnsupported }
		}
		modified := time.Unix(1_700_000_000, 0)
		dir, s, err := stageReceived(t, receivedName, modified)
		if err := errors.Join(err, s.Commit()); err != nil {
			t.Fatal(err)
		}
		text, _ := os.ReadFile(filepath.Join(dir, "file"))
		info, err := os.Stat(filepath.Join(dir, "file"))
		if err != nil || string(text) != "text" || !info.ModTime().Equal(modified) {
			t.Errorf("with links %v, the file has %q and is %v, %v", canLink, text, info, err)
		}
		if _, err := os.Stat(filepath.Join(dir, receivedName)); (err == nil) != canLink {
			t.Errorf("with links %v, the daemon's file gives %v", canLink, err)
		}
	}
}

func TestOnlyAnUnfinishedDownloadIsTakenAsReceived(t *testing.T) {
	if _, _, err := stageReceived(t, "documents/letter", time.Time{}); !errors.Is(err, ErrNotReceived) {
		t.Errorf("got %v", err)
	}
}
