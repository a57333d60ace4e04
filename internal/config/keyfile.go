package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"swapcast/internal/config/setting"
)

// generated matches what peerctl keygen makes.
var generated = regexp.MustCompile(`^[A-Z2-7]{26,}$`)

// ReadKey returns the passphrase in a key file, or "" for a path of "". It is
// the same however the file was saved. The warning, if there is one, is for the
// log. Neither it nor an error ever quotes the file.
func ReadKey(path string) (passphrase, warning string, err error) {
	if path == "" {
		return "", "", nil
	}
	text, err := setting.ReadFile(path)
	if err == nil {
		passphrase, err = tidyPassphrase(text)
	}
	if errors.Is(err, fs.ErrNotExist) && generated.MatchString(filepath.Base(path)) {
		return "", "", errors.New("key_file: that looks like the passphrase itself; put it in a file, and give the file's path")
	}
	if err != nil {
		return "", "", fmt.Errorf("key_file: %s: %w; it must be a text file with the group's passphrase", path, err)
	}
	if info, err := os.Stat(path); err == nil {
		warning = exposure(path, info)
	}
	return passphrase, warning, nil
}

// tidyPassphrase removes the differences that an editor does not show, any of
// which would split a group in two without a word.
func tidyPassphrase(text string) (string, error) {
	text = norm.NFC.String(strings.TrimSpace(strings.Map(visible, text)))
	binary := func(r rune) bool { return r == unicode.ReplacementChar || unicode.IsControl(r) && !unicode.IsSpace(r) }
	switch {
	case text == "":
		return "", errors.New("it is empty")
	case strings.ContainsFunc(text, binary):
		return "", errors.New("it is neither UTF-8 nor UTF-16")
	}
	return text, nil
}

// visible undoes what copying from a web page or a chat adds: no-break spaces,
// and marks without width.
func visible(r rune) rune {
	switch {
	case unicode.Is(unicode.Zs, r):
		return ' '
	case unicode.Is(unicode.Cf, r):
		return -1
	}
	return r
}
