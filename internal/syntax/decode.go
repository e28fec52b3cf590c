package syntax

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// MaxBytes bounds the decoded text of a file.
const MaxBytes = 256 << 10

var (
	errTooLarge = fmt.Errorf("the file is over the limit of %d KiB of text; is it a data file?", MaxBytes>>10)
	errNotText  = errors.New("this is not a text file")
)

// Decode returns text in UTF-8, UTF-16 or Windows-1252 as UTF-8, with Unix line ends and no byte
// order mark.
func Decode(text []byte) (string, error) {
	if len(text) > 4*MaxBytes+2 { // a line end of UTF-16 shrinks from four bytes to one
		return "", errTooLarge
	}
	text, err := encodingOf(text).NewDecoder().Bytes(text)
	if err != nil || bytes.IndexByte(text, 0) >= 0 {
		return "", errNotText
	}
	decoded := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimLeft(string(text), "\uFEFF"))
	if len(decoded) > MaxBytes {
		return "", errTooLarge
	}
	return decoded, nil
}

// encodingOf knows UTF-16 by its mark, or by the zero byte in its first character.
func encodingOf(text []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(text, []byte{0xFF, 0xFE}), len(text) > 1 && text[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(text, []byte{0xFE, 0xFF}), len(text) > 1 && text[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(text), bytes.HasPrefix(text, []byte("\uFEFF")):
		return unicode.UTF8
	}
	return charmap.Windows1252
}
