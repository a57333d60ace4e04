package tree

import (
	"io/fs"
	"strings"
	"testing"
)

func TestWriteErrorsNameTheirFixAndTheFinalPath(t *testing.T) {
	for errno, fix := range map[error]string{
		diskFull[0]:      "the disk is full; free some",
		readOnly[0]:      "mount it for writing",
		fs.ErrPermission: "make the folder writable",
	} {
		text := unwritable("final", &fs.PathError{Op: "write", Path: "temporary", Err: errno}).Error()
		if !strings.Contains(text, fix) || !strings.Contains(text, "final") || strings.Contains(text, "temporary") {
			t.Errorf("%v: %s", errno, text)
		}
	}
}

func TestNamesThatWindowsMisreads(t *testing.T) {
	for name, want := range map[string]bool{`..\x`: true, "a:stream": true, "a.": true, "a ": true, ".a b.txt": false} {
		if misreadByWindows(name) != want {
			t.Errorf("%q: want %v", name, want)
		}
	}
}
