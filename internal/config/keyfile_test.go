package config

import (
	"crypto/rand"
	"path/filepath"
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

func TestKeyIsTheSameHoweverItWasPasted(t *testing.T) {
	for _, text := range []string{"correct\u00a0horse", "\u200bcorrect horse\u200b\n", "\u202acor\u00adrect horse \u202c"} {
		if phrase, err := tidyPassphrase(text); phrase != "correct horse" {
			t.Errorf("%+q: %+q, %v", text, phrase, err)
		}
	}
}

func TestPassphraseInPlaceOfItsPathIsNotRepeated(t *testing.T) {
	phrase := rand.Text()
	if _, _, err := ReadKey(filepath.Join(t.TempDir(), phrase)); err == nil || strings.Contains(err.Error(), phrase) {
		t.Errorf("got %v", err)
	}
}
