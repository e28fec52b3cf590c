package table

import (
	"bytes"
	"errors"
	"sync/atomic"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/tci/tci/internal/parallel"
)

// toUTF8 returns a text file's content as UTF-8 without a byte-order mark.
func (t *Table) toUTF8(data []byte, threads int) ([]byte, error) {
	if wide := wideEncoding(data); wide != nil {
		if len(data)%2 != 0 {
			return nil, errors.New("the UTF-16 text is damaged or cut short")
		}
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return nil, err
		}
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	if isBinary(data) {
		return nil, errors.New("this is not CSV, TSV, gzip, xlsx or Parquet; export the table as one of those")
	}
	if isUTF8(data, threads) {
		return data, nil
	}
	text, first := fromWindows1252(data)
	t.notef("line %d is not UTF-8, so it was read as Windows-1252; if any text looks wrong, save the file as UTF-8",
		1+countLines(view(data[:first])))
	return text, nil
}

func isUTF8(data []byte, threads int) bool {
	runeStart := func(at int) int {
		for end := at + utf8.UTFMax; 0 < at && at < min(end, len(data)) && !utf8.RuneStart(data[at]); {
			at++
		}
		return at
	}
	var invalid atomic.Bool
	parallel.Ranges(threads, len(data), share, func(_, from, to int) {
		if !utf8.Valid(data[runeStart(from):runeStart(to)]) {
			invalid.Store(true)
		}
	})
	return !invalid.Load()
}

// wideEncoding recognises UTF-16 and UTF-32 by their marks, and UTF-16 without one by the zero in
// every second byte of a header that is mostly ASCII.
func wideEncoding(data []byte) encoding.Encoding {
	var zeros [2]int
	head := data[:min(len(data), 64)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(data, []byte("\xff\xfe")), bytes.HasPrefix(data, []byte("\xfe\xff")),
		zeros[0] == 0 && 4*zeros[1] > len(head):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[1] == 0 && 4*zeros[0] > len(head):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// isBinary reports whether the file starts with several control characters that text does not use.
// NUL is not among them, since fixed-width exports pad with it.
func isBinary(data []byte) bool {
	controls := 0
	for _, b := range data[:min(len(data), 1024)] {
		if 0 < b && b < '\t' || '\r' < b && b < '\x1a' {
			controls++
		}
	}
	return controls > 2
}

// fromWindows1252 decodes the bytes that are not UTF-8, and returns where the first one was. Valid
// sequences are kept: they hardly arise by chance, but do where two files were joined.
func fromWindows1252(data []byte) (text []byte, first int) {
	text, first = make([]byte, 0, len(data)+len(data)/16), -1
	for i := 0; i < len(data); {
		r, size := utf8.DecodeRune(data[i:])
		if r == utf8.RuneError && size == 1 {
			if first < 0 {
				first = i
			}
			if r = charmap.Windows1252.DecodeByte(data[i]); r == utf8.RuneError {
				r = rune(data[i]) // five bytes are unassigned; this keeps them apart
			}
		}
		text, i = utf8.AppendRune(text, r), i+size
	}
	return text, first
}
