package xlsx

import (
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/tci/tci/compiler/table/internal/cell"
	"github.com/tci/tci/compiler/table/internal/limit"
)

// errStop ends a walk early.
var errStop = errors.New("stopped")

// walk streams a large part. It calls start and end for each element, and gives end the text of the
// values (v) and runs of text (t) met since the last cell (c) or shared string (si) began.
func (w *Workbook) walk(part string, start func(xml.StartElement) error, end func(name string, text []byte) error) error {
	r, err := w.open(part)
	if err != nil {
		return err
	}
	defer r.Close()
	var (
		decoder          = xml.NewDecoder(r)
		text             []byte
		depth            int
		inText, phonetic bool
	)
	for err == nil {
		var token xml.Token
		if token, err = decoder.RawToken(); errors.Is(err, io.EOF) {
			if depth == 0 {
				return nil
			}
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			return damaged(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			name := token.Name.Local
			if name == "c" || name == "si" {
				text = text[:0]
			}
			depth, inText, phonetic = depth+1, name == "v" || name == "t", phonetic || name == "rPh"
			err = start(token)
		case xml.CharData:
			if inText && !phonetic {
				if len(text)+len(token) > limit.Cell {
					return limit.ErrCell
				}
				text = append(text, token...)
			}
		case xml.EndElement:
			depth, inText, phonetic = depth-1, false, phonetic && token.Name.Local != "rPh"
			err = end(token.Name.Local, text)
		}
	}
	return err
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (w *Workbook) readStrings(part string) error {
	return w.walk(part, func(xml.StartElement) error { return nil }, func(name string, text []byte) error {
		if name != "si" {
			return nil
		}
		w.strings = append(w.strings, cleanText(string(text)))
		return limit.Expansion(w.size, 64*int64(len(w.strings))) // an empty string is short in XML, not in memory
	})
}

var escapes = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// cleanText undoes escapes such as _x000D_, and trims.
func cleanText(s string) string {
	if strings.Contains(s, "_x") {
		s = escapes.ReplaceAllStringFunc(s, func(escape string) string {
			code, _ := strconv.ParseUint(escape[2:6], 16, 16)
			return string(rune(code))
		})
	}
	return cell.Trim(strings.ReplaceAll(s, "\r\n", "\n"))
}
