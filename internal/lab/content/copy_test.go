package content

import (
	"maps"
	"path/filepath"
	"strings"
	"testing"
)

func TestCopiesKeepBytesAndTimes(t *testing.T) {
	hole := strings.Repeat("\x00", 3*holeSize)
	files := map[string]string{"a": "text", "deep/sparse": hole + "data" + hole, "empty": ""}
	from := folderOf(t, files)
	must(t, setTime(filepath.Join(from, "a"), oldTime))
	for name, duplicate := range map[string]func(to, from string) error{"Copy": Copy, "Link": Link} {
		to := filepath.Join(t.TempDir(), "copy")
		must(t, duplicate(to, from))
		if !maps.Equal(filesIn(t, to), files) || digest(t, to) != digest(t, from) || modified(t, to, "a") != oldTime.Unix() {
			t.Errorf("%s made a different folder", name)
		}
	}
}

func TestDigestSeesEveryDifference(t *testing.T) {
	want := digest(t, folderOf(t, map[string]string{"a": "1", "d/b": "2"}))
	for difference, files := range map[string]map[string]string{
		"other bytes":    {"a": "1", "d/b": "3"},
		"another name":   {"a": "1", "d/c": "2"},
		"a missing file": {"a": "1"},
		"an extra file":  {"a": "1", "d/b": "2", "e": ""},
	} {
		if digest(t, folderOf(t, files)) == want {
			t.Errorf("the sum does not show %s", difference)
		}
	}
}
