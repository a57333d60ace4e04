package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// checkChartPath spares the user from learning of a typo in --plot after a long run.
func checkChartPath(path string) error {
	if path == "" {
		return nil
	}
	if ext := filepath.Ext(path); ext != "" && !strings.EqualFold(ext, ".svg") {
		return fmt.Errorf("--plot draws SVG; name a file such as %s.svg", strings.TrimSuffix(path, ext))
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return fmt.Errorf("--plot: there is no folder %s; make it, or name another", filepath.Dir(path))
	}
	return nil
}
