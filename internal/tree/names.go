package tree

import (
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
)

// MaxName is the length in bytes of the longest top-level name.
const MaxName = 255

// CheckName says why name cannot be a share's name on any system, or returns nil.
func CheckName(name string) error {
	switch {
	case !isName(name):
		return fmt.Errorf("%q is not a plain file name", name)
	case len(name) > MaxName:
		return fmt.Errorf("the name %.40q... is over %d bytes", name, MaxName)
	}
	return nil
}

// CheckLocalName says why a share cannot be written under name on this system,
// or returns nil.
func CheckLocalName(name string) error {
	if checkLocal(name) != nil || isScratch(name) {
		return fmt.Errorf("%q is a reserved name here", name)
	}
	return CheckName(name)
}

// isName reports whether s is exactly one step down. Unlike fs.ValidPath it
// allows bytes that are not UTF-8, as Unix does.
func isName(s string) bool {
	return s != "" && s != "." && s != ".." && !strings.ContainsAny(s, "/\x00")
}

var errReserved = errors.New("this system reserves the name or one of its characters")

// checkLocal refuses the names that Windows would not reject but take for
// something else: a path, a device, a file's hidden stream or a shorter name.
func checkLocal(name string) error {
	if runtime.GOOS == "windows" && (!filepath.IsLocal(name) || misreadByWindows(name)) {
		return errReserved
	}
	return nil
}

func misreadByWindows(name string) bool {
	return strings.ContainsAny(name, `\:`) || strings.TrimRight(name, ". ") != name
}

// split returns the folder of an entry's path, which may be Top, and its name.
func split(path string) (folder, name string) {
	if i := strings.LastIndexByte(path, '/'); i >= 0 {
		return path[:i], path[i+1:]
	}
	return Top, path
}

// join is the inverse of split.
func join(folder, name string) string {
	if folder == Top {
		return name
	}
	return folder + "/" + name
}
