package config

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestKeyIsTheSameHoweverItWasSaved(t *testing.T) {
	file := filepath.Join(t.TempDir(), "key")
	for how, content := range savedAs("correct ho\u0308rse\n") {
		if phrase, warning, err := ReadKey(write(t, file, content)); phrase != "correct hörse" || warning != "" || err != nil {
			t.Errorf("%s: %q, %q, %v", how, phrase, warning, err)
		}
	}
}

func TestBadKeyFileNeverOpensTheGroup(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{
		dir,
		filepath.Join(dir, "absent"),
		write(t, filepath.Join(dir, "blank"), "\ufeff \r\n"),
		write(t, filepath.Join(dir, "latin"), "secret caf\xe9"),
	} {
		if _, _, err := ReadKey(path); err == nil || !strings.HasPrefix(err.Error(), "key_file: "+path) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestKeyThatOthersCanReadDrawsAWarning(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no file modes")
	}
	file := write(t, filepath.Join(t.TempDir(), "key"), "phrase")
	for mode, want := range map[os.FileMode]bool{0o600: false, 0o640: false, 0o644: true} {
		if err := os.Chmod(file, mode); err != nil {
			t.Fatal(err)
		}
		if _, warning, _ := ReadKey(file); strings.Contains(warning, "chmod") != want {
			t.Errorf("mode %v: warning %q", mode, warning)
		}
	}
}
