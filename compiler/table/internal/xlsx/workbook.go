// Package xlsx streams the rows of an Excel workbook as text (ECMA-376, part 1, section 18).
//
// excelize is not used here because its streaming reader hides each cell's type and style, without
// which a date is a bare number, and takes broken XML for the end of the sheet. The tests write
// their workbooks with it.
package xlsx

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/tci/tci/compiler/table/internal/limit"
)

// Workbook is an open xlsx file.
type Workbook struct {
	size     int64
	parts    map[string]*zip.File
	sheets   []*Sheet
	strings  []string
	isDate   []bool // by style
	from1904 bool
}

// Open reads the list of sheets, the styles and the shared strings.
func Open(data []byte) (*Workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damaged(err)
	}
	w := &Workbook{size: int64(len(data)), parts: map[string]*zip.File{}}
	var expanded int64
	for _, part := range archive.File {
		// archive/zip refuses to read more than a part declares.
		expanded += int64(min(part.UncompressedSize64, limit.File+1))
		w.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	if err := limit.Expansion(w.size, expanded); err != nil {
		return nil, err
	}
	if w.parts["xl/workbook.xml"] == nil {
		return nil, errors.New("this zip archive is not an xlsx workbook; unpack it, or save the table as xlsx or CSV")
	}
	if err := w.readIndex(); err != nil {
		return nil, err
	}
	return w, nil
}

func (w *Workbook) readIndex() error {
	var index struct {
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			ID    string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	var links struct {
		Links []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	if err := w.unmarshal("xl/workbook.xml", &index); err != nil {
		return err
	}
	if err := w.unmarshal("xl/_rels/workbook.xml.rels", &links); err != nil {
		return err
	}
	w.from1904 = index.Properties.From1904
	sheetParts, otherParts := map[string]string{}, map[string]string{}
	for _, link := range links.Links {
		part, absolute := strings.CutPrefix(link.Target, "/")
		if !absolute {
			part = path.Join("xl", part)
		}
		if kind := path.Base(link.Type); kind == "worksheet" {
			sheetParts[link.ID] = part
		} else {
			otherParts[kind] = part
		}
	}
	for _, s := range index.Sheets {
		if part, ok := sheetParts[s.ID]; ok {
			hidden := s.State == "hidden" || s.State == "veryHidden"
			w.sheets = append(w.sheets, &Sheet{Name: s.Name, book: w, part: part, hidden: hidden})
		}
	}
	if part, ok := otherParts["styles"]; ok {
		if err := w.readStyles(part); err != nil {
			return err
		}
	}
	if part, ok := otherParts["sharedStrings"]; ok {
		return w.readStrings(part)
	}
	return nil
}

// Sheet returns the sheet of that name or, if the name is empty, the only visible one with data.
func (w *Workbook) Sheet(name string) (*Sheet, error) {
	var found []*Sheet
	for _, s := range w.sheets {
		if name == "" && !s.hidden && !s.empty() || name != "" && strings.EqualFold(strings.TrimSpace(s.Name), strings.TrimSpace(name)) {
			found = append(found, s)
		}
	}
	switch {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return nil, fmt.Errorf("several sheets hold data (%s); choose one with --sheet", listSheets(found))
	case name != "":
		return nil, fmt.Errorf("there is no sheet named %q; the sheets are %s", name, listSheets(w.sheets))
	}
	return nil, errors.New("the workbook is empty")
}

func listSheets(sheets []*Sheet) string {
	names := make([]string, len(sheets))
	for i, s := range sheets {
		names[i] = fmt.Sprintf("%q", s.Name)
	}
	return strings.Join(names, ", ")
}

func (w *Workbook) open(name string) (io.ReadCloser, error) {
	part := w.parts[strings.ToLower(name)]
	if part == nil {
		return nil, damaged(fmt.Errorf("it lacks %s", name))
	}
	r, err := part.Open()
	if err != nil {
		return nil, damaged(err)
	}
	return r, nil
}

// unmarshal decodes one of the small parts that describe the workbook.
func (w *Workbook) unmarshal(name string, into any) error {
	const largest = 32 << 20
	r, err := w.open(name)
	if err != nil {
		return err
	}
	defer r.Close()
	if err := xml.NewDecoder(io.LimitReader(r, largest)).Decode(into); err != nil {
		return damaged(err)
	}
	return nil
}

func damaged(err error) error { return fmt.Errorf("the workbook is damaged or cut short (%w)", err) }
