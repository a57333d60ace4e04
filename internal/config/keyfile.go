package config

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"swapcast/internal/config/setting"
)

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
	if err != nil {
		return "", "", fmt.Errorf("key_file: %s: %w; it must be a text file with the group's passphrase", path, err)
	}
	// The file's group may read it, since that is how a service gets to.
	// Windows has access lists instead, which the mode does not reflect.
	if info, err := os.Stat(path); err == nil && runtime.GOOS != "windows" && info.Mode().Perm()&0o004 != 0 {
		warning = fmt.Sprintf("other users can read the key file; run: chmod o-rwx %s", path)
	}
	return passphrase, warning, nil
}

// tidyPassphrase removes the differences that an editor does not show, any of
// which would split a group in two without a word.
func tidyPassphrase(text string) (string, error) {
	text = norm.NFC.String(strings.TrimSpace(text))
	binary := func(r rune) bool { return r == unicode.ReplacementChar || unicode.IsControl(r) && !unicode.IsSpace(r) }
	switch {
	case text == "":
		return "", errors.New("it is empty")
	case strings.ContainsFunc(text, binary):
		return "", errors.New("it is neither UTF-8 nor UTF-16")
	}
	return text, nil
}
