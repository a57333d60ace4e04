package setting

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxFile is the largest file that ReadFile accepts, in bytes.
const MaxFile = 1 << 20

// ReadFile returns the Text of a small file. Its errors leave the path for the
// caller to name.
func ReadFile(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", withoutPath(err)
	}
	defer f.Close()
	raw, err := io.ReadAll(io.LimitReader(f, MaxFile+1))
	if err != nil {
		return "", withoutPath(err)
	}
	if len(raw) > MaxFile {
		return "", fmt.Errorf("larger than %d MiB; is it the right file?", MaxFile>>20)
	}
	return Text(raw), nil
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Text returns what an editor saved as UTF-8 with Unix line ends and no
// byte-order mark. Bytes of any other code page become U+FFFD, which is harmless
// in a comment and refused in a value.
func Text(raw []byte) string {
	// These decoders replace what they cannot read, and never fail.
	decoded, _ := detect(raw).NewDecoder().Bytes(raw)
	text := strings.TrimLeft(string(decoded), "\ufeff")
	// DOS ends a file with this mark.
	text = strings.TrimRight(text, "\x1a")
	return lineEnds.Replace(text)
}

// detect goes by the byte-order mark. Without one, text that starts with ASCII
// still gives UTF-16 away by a zero byte.
func detect(raw []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), len(raw) > 1 && raw[0] != 0 && raw[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), len(raw) > 1 && raw[0] == 0 && raw[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return unicode.UTF8
}
