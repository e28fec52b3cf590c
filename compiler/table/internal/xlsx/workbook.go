// Package xlsx streams the rows of an Excel workbook as text (ECMA-376, part 1, section 18).
//
// excelize is not used here because its streaming reader hides each cell's type and style, without
// which a date is a bare number, and takes broken XML for the end of the sheet. The tests write
// their workbooks with it.
package xlsx

import (
	"encoding/xml"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tci/tci/compiler/table/internal/limit"
)

// Workbook is an open xlsx file.
type Workbook struct {
	*archive
	sheets   []*Sheet
	strings  []string
	isDate   []bool // by style
	from1904 bool
	stale    bool // its writer asks for every formula to be calculated anew
}

// Open reads the list of sheets, the styles and the shared strings.
func Open(data []byte) (*Workbook, error) {
	a, err := openArchive(data)
	if err != nil {
		return nil, err
	}
	main := "/xl/workbook.xml"
	links, _ := a.links("/") // without them, the usual name will do
	if i := slices.IndexFunc(links, func(l link) bool { return l.Kind == "officeDocument" }); i >= 0 {
		main = links[i].Part
	}
	var index index
	if a.parts[main] != nil && !strings.HasSuffix(main, ".bin") {
		if err := a.read(main, whole(&index)); err != nil {
			return nil, err
		}
	}
	if index.XMLName.Local != "workbook" {
		return nil, errors.New("this zip archive is not an xlsx workbook; unpack it, or save the table as xlsx or CSV")
	}
	if links, err = a.links(main); err != nil {
		return nil, err
	}
	w := &Workbook{archive: a, from1904: index.Properties.From1904, stale: index.Calculation.OnLoad}
	return w, w.readParts(index, links)
}

// index is the workbook's main part.
type index struct {
	XMLName    xml.Name
	Properties struct {
		From1904 bool `xml:"date1904,attr"`
	} `xml:"workbookPr"`
	Calculation struct {
		OnLoad bool `xml:"fullCalcOnLoad,attr"`
	} `xml:"calcPr"`
	Sheets []struct {
		Name  string `xml:"name,attr"`
		State string `xml:"state,attr"`
		ID    string `xml:"id,attr"`
	} `xml:"sheets>sheet"`
}

func (w *Workbook) readParts(index index, links []link) error {
	byID, byKind := map[string]link{}, map[string]string{}
	for _, l := range links {
		byID[l.ID], byKind[l.Kind] = l, l.Part
	}
	for _, s := range index.Sheets {
		hidden := s.State == "hidden" || s.State == "veryHidden"
		if l, ok := byID[s.ID]; l.Kind == "worksheet" {
			w.sheets = append(w.sheets, &Sheet{Name: cleanText(s.Name), book: w, part: l.Part, hidden: hidden})
		} else if !ok && !hidden {
			return damaged(fmt.Errorf("it lacks the sheet %q", s.Name))
		}
	}
	if part, ok := byKind["styles"]; ok {
		if err := w.readStyles(part); err != nil {
			return err
		}
	}
	if part := byKind["sharedStrings"]; w.parts[part] != nil { // if it is lacking, a cell that needs it says so
		return w.read(part, walk(anyStart, w.addString))
	}
	return nil
}

func (w *Workbook) addString(name string, c *content) error {
	if name != "si" {
		return nil
	}
	w.strings = append(w.strings, cleanText(string(c.text)))
	return limit.Expansion(w.size, 64*int64(len(w.strings))) // an empty string is short in XML, not in memory
}

// Sheet returns the sheet of that name or, if the name is empty, the only visible one with data.
func (w *Workbook) Sheet(name string) (*Sheet, error) {
	var found []*Sheet
	for _, s := range w.sheets {
		if name == "" && !s.hidden && !s.empty() || name != "" && strings.EqualFold(s.Name, strings.TrimSpace(name)) {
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
