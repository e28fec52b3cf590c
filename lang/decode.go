package lang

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

var (
	errTooLarge = fmt.Errorf("a model may hold at most %d KiB of text; is this a data file?", maxBytes>>10)
	errNotText  = errors.New("this is not a text file; a model is plain text")
)

// decode returns text as UTF-8 with Unix line ends and no byte order mark.
func decode(text []byte) (string, error) {
	if len(text) > 4*maxBytes+2 { // a line end of UTF-16 shrinks from four bytes to one
		return "", errTooLarge
	}
	text, err := encodingOf(text).NewDecoder().Bytes(text)
	if err != nil || bytes.IndexByte(text, 0) >= 0 {
		return "", errNotText
	}
	decoded := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimLeft(string(text), "\uFEFF"))
	if len(decoded) > maxBytes {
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
