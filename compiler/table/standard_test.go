package table_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

// These workbooks use what ECMA-376 allows and Excel does not write.

// sheetWith returns a sheet with a column x of these cells.
func sheetWith(cells ...string) string {
	return `<worksheet><sheetData><row><c t="str"><v>x</v></c></row><row>` + strings.Join(cells, "</row><row>") + "</row></sheetData></worksheet>"
}

func workbookWith(t *testing.T, parts map[string]string) string {
	workbook := plainWorkbook(t)
	for name, content := range parts {
		workbook = withPart(t, workbook, name, strings.NewReader(content))
	}
	return workbook
}

const firstSheet = "xl/worksheets/sheet1.xml"

func TestEveryFormOfCell(t *testing.T) {
	for cell, want := range map[string]string{
		`<c t="inlineStr"><v>0</v><is><t>12</t></is></c>`:                  "12",
		`<c t="inlineStr"><v>12</v></c>`:                                   "12",
		`<c><is><t>12</t></is></c>`:                                        "12",
		"<c r=\"a2\"><v>\n 1.2E1 </v></c>":                                 "12",
		`<c t="s"><v> 0 </v></c>`:                                          "id",
		`<c t="b"><v> 1 </v></c>`:                                          "TRUE",
		`<c t="d"><v>2015-05-19T10:00:00Z</v></c>`:                         "2015-05-19T10:00:00Z",
		`<c t="str"><v>_xD83D__xDE00_ _x005F_x0041_</v></c>`:               "😀 _x0041_",
		`<c t="str"><f>A1</f></c>`:                                         "#UNCALCULATED!",
		`<c t="e"><v>new</v></c>`:                                          "#ERROR!",
		`<c><f>1-1</f><v>0</v></c>`:                                        "0",
		`<c><v>12</v><extLst><ext><v>3</v><row r="1"/></ext></extLst></c>`: "12",
		`<c t="inlineStr"><is><mc:AlternateContent><mc:Choice><t>a</t></mc:Choice><mc:Fallback><t>b</t></mc:Fallback></mc:AlternateContent></is></c>`: "b",
	} {
		assert.Equal(t, []string{want}, texts(t, read(t, workbookWith(t, map[string]string{firstSheet: sheetWith(cell)})), "x"), cell)
	}
}

func TestEveryEncodingOfAPart(t *testing.T) {
	declare := func(encoding string) string {
		return `<?xml version="1.0" encoding="` + encoding + `"?>` + sheetWith(`<c t="str"><v>Zürich</v></c>`)
	}
	bigEndian, err := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(declare("UTF-16"))
	require.NoError(t, err)
	for _, sheet := range []string{bigEndian, "\ufeff" + declare("UTF-8"), strings.Replace(declare("ISO-8859-1"), "ü", "\xfc", 1)} {
		assert.Equal(t, []string{"Zürich"}, texts(t, read(t, workbookWith(t, map[string]string{firstSheet: sheet})), "x"))
	}
}

func TestBuiltInDateFormats(t *testing.T) {
	// The first style has alternatives, which must not shift the others.
	styles := `<mc:AlternateContent><mc:Choice><xf/></mc:Choice><mc:Fallback><xf/></mc:Fallback></mc:AlternateContent>`
	var cells []string
	for id := 1; id <= 81; id++ {
		styles += fmt.Sprintf(`<xf numFmtId="%d"/>`, id)
		cells = append(cells, fmt.Sprintf(`<c s="%d"><v>42143</v></c>`, id))
	}
	var dated []int
	for i, text := range texts(t, read(t, workbookWith(t, map[string]string{
		"xl/styles.xml": "<styleSheet><cellXfs>" + styles + "</cellXfs></styleSheet>", firstSheet: sheetWith(cells...),
	})), "x") {
		if text == "2015-05-19" {
			dated = append(dated, i+1)
		}
	}
	assert.Equal(t, []int{14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 34, 35, 36, 50, 51, 52, 53, 54, 55, 56, 57, 58, 71, 72, 73, 74, 77, 81}, dated)
}

func TestPartsAreFoundByTheirRelationships(t *testing.T) {
	link := func(kind, target string) string {
		return `<Relationships><Relationship Id="r" Type="http://purl.oclc.org/ooxml/officeDocument/relationships/` + kind + `" Target="` + target + `"/></Relationships>`
	}
	parts := map[string]string{
		"_rels/.rels": link("officeDocument", "/a/b/Book.xml"), "a/b/_rels/book.xml.rels": link("worksheet", "../my%20sheet.xml"),
		"a/b/book.xml":   `<workbook><sheets><sheet name="S" r:id="r"/></sheets><calcPr fullCalcOnLoad="1"/></workbook>`,
		"a/my sheet.xml": sheetWith(`<c><f>1-1</f><v>0</v></c>`, `<c><f>1+1</f><v>2</v></c>`),
	}
	assert.Equal(t, []float64{0, 2}, numbers(t, read(t, workbookWith(t, parts)), "x"))

	parts["a/my sheet.xml"] = sheetWith(`<c><f>1-1</f><v>0</v></c>`, `<c><f>1+1</f><v>0</v></c>`) // as XlsxWriter saves them
	_, err := column(t, read(t, workbookWith(t, parts)), "x").Numbers()
	assert.ErrorContains(t, err, "a formula in cell A2 whose result was not saved")

	parts["a/b/book.xml"] = `<workbook><sheets><sheet name="S" r:id="r"/><sheet name="T" r:id="lost"/></sheets></workbook>`
	_, err = tryRead(workbookWith(t, parts))
	assert.ErrorContains(t, err, `it lacks the sheet "T"`)

	parts["a/b/book.xml"] = `<w:document/>`
	_, err = tryRead(workbookWith(t, parts))
	assert.ErrorContains(t, err, "not an xlsx workbook")
}
