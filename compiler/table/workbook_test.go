package table_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/tci/tci/compiler/table"
)

func fillSheet(t testing.TB, f *excelize.File, sheet, column string, firstRow int, rows ...[]any) {
	for i, row := range rows {
		require.NoError(t, f.SetSheetRow(sheet, fmt.Sprint(column, firstRow+i), &row))
	}
}

func fillPlain(t testing.TB, f *excelize.File, sheet, column string, firstRow int) {
	fillSheet(t, f, sheet, column, firstRow,
		[]any{"id", "Town ", "amount", "start", "claim"},
		[]any{"007", "Zürich", 1234.5, date(2015, 5, 19), true},
		[]any{7, "Besançon", -0.25, date(2016, 2, 3).Add(23 * time.Hour), false},
		nil,
		[]any{"12345678901234567890", "Zürich", "#N/A", nil, 0})
}

func saved(t testing.TB, f *excelize.File) string {
	buffer, err := f.WriteToBuffer()
	require.NoError(t, err)
	return buffer.String()
}

func plainWorkbook(t testing.TB) string {
	f := excelize.NewFile()
	fillPlain(t, f, "Sheet1", "A", 1)
	return saved(t, f)
}

// withSheet returns a workbook whose sheet is the given XML.
func withSheet(t testing.TB, workbook string, sheet io.Reader) string {
	return withPart(t, workbook, "xl/worksheets/sheet1.xml", sheet)
}

func withPart(t testing.TB, workbook, name string, content io.Reader) string {
	in, err := zip.NewReader(strings.NewReader(workbook), int64(len(workbook)))
	require.NoError(t, err)
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, part := range in.File {
		if part.Name != name {
			require.NoError(t, archive.Copy(part))
		}
	}
	w, err := archive.Create(name)
	require.NoError(t, err)
	_, err = io.Copy(w, content)
	require.NoError(t, err)
	require.NoError(t, archive.Close())
	return out.String()
}

func TestWorkbook(t *testing.T) {
	for _, from1904 := range []bool{false, true} {
		f := excelize.NewFile()
		require.NoError(t, f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
		fillSheet(t, f, "Sheet1", "A", 1, []any{"Claims by town"})
		fillPlain(t, f, "Sheet1", "Z", 3)
		data := read(t, saved(t, f))
		requirePlain(t, data)
		assert.Equal(t, []int{4, 5, 7}, lines(data))
	}
}

func TestWorkbookSheets(t *testing.T) {
	f := excelize.NewFile()
	for _, name := range []string{"Claims", "Lists"} {
		_, err := f.NewSheet(name)
		require.NoError(t, err)
	}
	fillPlain(t, f, "Claims", "A", 1)
	fillSheet(t, f, "Lists", "A", 1, []any{"town"})
	open := func(sheet string) (*table.Table, error) {
		return table.Read(strings.NewReader(saved(t, f)), "t.xlsx", table.Options{Sheet: sheet})
	}
	for sheet, want := range map[string]string{
		"":       `t.xlsx: several sheets hold data ("Claims", "Lists"); choose one with --sheet`,
		"Claim":  `t.xlsx: there is no sheet named "Claim"; the sheets are "Sheet1", "Claims", "Lists"`,
		"Sheet1": `t.xlsx: sheet "Sheet1" is empty`,
	} {
		_, err := open(sheet)
		assert.EqualError(t, err, want)
	}
	data, err := open("claims")
	require.NoError(t, err)
	requirePlain(t, data)

	require.NoError(t, f.SetSheetVisible("Lists", false))
	data, err = open("")
	require.NoError(t, err)
	requirePlain(t, data)
}

func TestWorkbookFormatsDoNotChangeValues(t *testing.T) {
	for code, want := range map[string]string{
		"dd/mm/yy": "2015-05-19", "[$-409]mmm\\-yy;@": "2015-05-19", "yyyy-mm-dd hh:mm:ss.000": "2015-05-19",
		"#,##0": "42143.625", "0%": "42143.625", `0.0 "days"`: "42143.625", "[Red]0.00": "42143.625",
		"0.00 USD": "42143.625", "[h]:mm": "42143.625", "h:mm AM/PM": "42143.625", "mm:ss.0": "42143.625",
		"General": "42143.625", "Standard": "42143.625", `General" m"`: "42143.625", "0.00E+00": "42143.625", "EUR #,##0": "42143.625",
		`[$-411]ggge"年"m"月"`: "2015-05-19", "ว/ด/ปปปป": "2015-05-19", "mm": "2015-05-19", "TT.MM.JJJJ": "2015-05-19", "d/m/yy;0": "2015-05-19",
	} {
		f := excelize.NewFile()
		fillSheet(t, f, "Sheet1", "A", 1, []any{"x"}, []any{42143.625})
		style, err := f.NewStyle(&excelize.Style{CustomNumFmt: &code})
		require.NoError(t, err)
		require.NoError(t, f.SetCellStyle("Sheet1", "A2", "A2", style))
		assert.Equal(t, []string{want}, texts(t, read(t, saved(t, f)), "x"), code)
	}
}

func TestWorkbookNumbersBesideText(t *testing.T) {
	f := excelize.NewFile()
	fillSheet(t, f, "Sheet1", "A", 1,
		[]any{"real", "text", "mixed", "unclear"},
		[]any{1.234, "1.234", 1.234, 0.5},
		[]any{2.345, "0,5", "0,5", "1,234"})
	data := read(t, saved(t, f))
	assert.Equal(t, []float64{1.234, 2.345}, numbers(t, data, "real"))
	assert.Equal(t, []float64{1234, 0.5}, numbers(t, data, "text"))
	assert.Equal(t, []float64{1.234, 0.5}, numbers(t, data, "mixed"))
	_, err := column(t, data, "unclear").Numbers()
	assert.ErrorContains(t, err, `t.csv:3: column unclear: "1,234" could be 1234 or 1.234`)
}

const sheetXML = `<x:worksheet xmlns:x="urn:x"><x:sheetData>
<x:row><x:c t="inlineStr"><x:is><x:t>x</x:t></x:is></x:c></x:row>
<x:row><x:c t="inlineStr"><x:is><x:r><x:t>a&amp;</x:t></x:r><x:r><x:t>b_x000D_</x:t></x:r><x:rPh><x:t>c</x:t></x:rPh></x:is></x:c></x:row>
<x:row><x:c><x:f>1/10</x:f><x:v>0.10000000000000001</x:v></x:c></x:row>
<x:row><x:c><x:f>1+1</x:f></x:c></x:row>
<x:row><x:c t="e"><x:f>1/0</x:f><x:v>#DIV/0!</x:v></x:c></x:row>
</x:sheetData></x:worksheet>`

func TestWorkbookCellsFromOtherWriters(t *testing.T) {
	data := read(t, withSheet(t, plainWorkbook(t), strings.NewReader(sheetXML)))
	assert.Equal(t, []string{"a&b", "0.1", "#UNCALCULATED!", "#DIV/0!"}, texts(t, data, "x"))
}

func TestDamagedWorkbook(t *testing.T) {
	for _, sheet := range []string{
		sheetXML[:strings.LastIndex(sheetXML, "<x:row>")],
		`<row><c t="s"><v>99</v></c></row>`,
		`<row><c r="B1"><v>1</v></c><c r="A1"><v>1</v></c></row>`,
		`<row r="2"/><row r="1"/>`,
	} {
		_, err := tryRead(withSheet(t, plainWorkbook(t), strings.NewReader(sheet)))
		assert.ErrorContains(t, err, "the workbook is damaged", sheet)
	}
}
