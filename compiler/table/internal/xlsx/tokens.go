package xlsx

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/tci/tci/compiler/table/internal/cell"
	"github.com/tci/tci/compiler/table/internal/limit"
)

// tokens streams a part's XML without what a reader of values must not see: extensions, phonetic
// guides, and of alternative contents all but the fallback (ECMA-376, part 3).
type tokens struct {
	decoder *xml.Decoder
	most    int64 // bytes, or 0 for any number
	depth   int
}

// newTokens reads UTF-8 and UTF-16, which the standard allows, and Latin-1, which some writers declare.
func newTokens(part io.Reader) *tokens {
	buffered := bufio.NewReader(part)
	switch head, _ := buffered.Peek(2); string(head) {
	case "\xff\xfe", "<\x00":
		part = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(buffered)
	case "\xfe\xff", "\x00<":
		part = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(buffered)
	default:
		part = buffered
	}
	decoder := xml.NewDecoder(part)
	decoder.CharsetReader = func(name string, r io.Reader) (io.Reader, error) {
		switch strings.ToLower(name) {
		case "utf-16", "utf-16le", "utf-16be", "utf8", "us-ascii":
			return r, nil
		case "iso-8859-1", "windows-1252":
			return charmap.Windows1252.NewDecoder().Reader(r), nil
		}
		return nil, errors.New("it is neither UTF-8 nor UTF-16")
	}
	return &tokens{decoder: decoder}
}

// Token returns the next token, or io.EOF once every element has ended.
func (t *tokens) Token() (xml.Token, error) {
	for hiddenFrom := 0; ; {
		token, err := t.decoder.RawToken()
		switch {
		case errors.Is(err, io.EOF) && t.depth > 0:
			return nil, io.ErrUnexpectedEOF
		case err != nil:
			return nil, err
		case t.most > 0 && t.decoder.InputOffset() > t.most:
			return nil, fmt.Errorf("a part is larger than %d MiB", t.most>>20)
		}
		name := ""
		switch token := token.(type) {
		case xml.StartElement:
			t.depth, name = t.depth+1, token.Name.Local
			if hiddenFrom == 0 && (name == "extLst" || name == "rPh" || name == "Choice") {
				hiddenFrom = t.depth
			}
		case xml.EndElement:
			if t.depth, name = t.depth-1, token.Name.Local; t.depth < hiddenFrom {
				hiddenFrom = 0
				continue
			}
		}
		if hiddenFrom == 0 && name != "AlternateContent" && name != "Fallback" {
			return token, nil
		}
	}
}

// content is what a cell (c) or a shared string (si) holds.
type content struct {
	value, text          []byte // of its v, and of its runs of text (t)
	hasValue, hasFormula bool
}

// errStop ends a walk early.
var errStop = errors.New("stopped")

// walk calls start and end for each element of a large part. It gives end the content of the last
// cell or shared string that began.
func walk(start func(xml.StartElement) error, end func(name string, c *content) error) func(*tokens) error {
	return func(t *tokens) error {
		var c content
		var into *[]byte
		for {
			token, err := t.Token()
			if errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return damaged(err)
			}
			switch token := token.(type) {
			case xml.StartElement:
				into, err = c.enter(token.Name.Local), start(token)
			case xml.CharData:
				if into != nil {
					if *into = append(*into, token...); len(*into) > limit.Cell {
						return limit.ErrCell
					}
				}
			case xml.EndElement:
				into, err = nil, end(token.Name.Local, &c)
			}
			if err != nil {
				return err
			}
		}
	}
}

func anyStart(xml.StartElement) error { return nil }

// enter notes the start of an element, and returns where its text belongs.
func (c *content) enter(name string) *[]byte {
	switch name {
	case "c", "si":
		*c = content{value: c.value[:0], text: c.text[:0]}
	case "f":
		c.hasFormula = true
	case "v":
		c.hasValue = true
		return &c.value
	case "t":
		return &c.text
	}
	return nil
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

var escapes = regexp.MustCompile(`(_x[0-9A-Fa-f]{4}_)+`)

// cleanText undoes escapes such as _x000D_, each of which is a unit of UTF-16, and trims.
func cleanText(s string) string {
	if strings.Contains(s, "_x") {
		s = escapes.ReplaceAllStringFunc(s, func(run string) string {
			var units []uint16
			for ; run != ""; run = run[len("_x0000_"):] {
				unit, _ := strconv.ParseUint(run[2:6], 16, 16)
				units = append(units, uint16(unit))
			}
			return string(utf16.Decode(units))
		})
	}
	return cell.Trim(strings.ReplaceAll(s, "\r\n", "\n"))
}
