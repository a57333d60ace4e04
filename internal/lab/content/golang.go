package content

import (
	"errors"
	"fmt"
	"io/fs"
	"os/exec"
	"path/filepath"
	"strings"
)

// openGo returns the wanted files in some folders of the Go installation.
func openGo(kind string, wanted func(path string) bool, folders ...string) (Source, error) {
	const orOwnFiles = "or name your own files with --content PATH"
	out, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		return Source{}, fmt.Errorf("%s content comes from the Go installation, and 'go env' failed (%w); "+
			"put go on the PATH, which sudo may reset, %s", kind, err, orOwnFiles)
	}
	root := strings.TrimSpace(string(out))
	var source Source
	for _, folder := range folders {
		files, err := list(filepath.Join(root, folder), wanted)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return Source{}, fmt.Errorf("cannot read the Go installation: %w; install Go again, %s", err, orOwnFiles)
		}
		source.files = append(source.files, files...)
	}
	if len(source.files) == 0 {
		return Source{}, fmt.Errorf("the Go installation in %s has no %s content; install all of Go, %s", root, kind, orOwnFiles)
	}
	return source, nil
}

// isGoSource leaves out test data, much of which is not ordinary source text.
func isGoSource(path string) bool {
	return strings.HasSuffix(path, ".go") && !strings.Contains("/"+filepath.ToSlash(path), "/testdata/")
}
