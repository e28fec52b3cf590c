package table_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler/table"
)

func open(t *testing.T, name, decimal string) *table.Table {
	data, err := table.Open("testdata/"+name, table.Options{Decimal: decimal})
	require.NoError(t, err)
	return data
}

// sheetOf makes a workbook's column x.
func sheetOf(t *testing.T, values ...any) *table.Table {
	f, values := excelize.NewFile(), append([]any{"x"}, values...)
	require.NoError(t, f.SetSheetCol("Sheet1", "A1", &values))
	return read(t, saved(t, f))
}

// inEveryFormat holds two columns of text, x and k.
func inEveryFormat(t *testing.T, x, k []string) map[string]*table.Table {
	type row struct{ X, K string }
	var rows []row
	f, text := excelize.NewFile(), "x~k\n"
	fillSheet(t, f, "Sheet1", "A", 1, []any{"x", "k"})
	for i := range x {
		rows, text = append(rows, row{x[i], k[i]}), text+x[i]+"~"+k[i]+"\n"
		fillSheet(t, f, "Sheet1", "A", i+2, []any{x[i], k[i]})
	}
	tables := map[string]*table.Table{"xlsx": read(t, saved(t, f)), "parquet": read(t, asParquet(t, rows))}
	for _, separator := range []string{",", ";", "\t", "|"} {
		tables[separator] = read(t, strings.ReplaceAll(text, "~", separator))
	}
	return tables
}

func TestMeansOfAwkwardFiles(t *testing.T) {
	for name, want := range map[string]float64{
		"inline-string.xlsx": 13, "workbook-part.xlsx": 13, "utf16-part.xlsx": 13, "key-without-value.parquet": 2.1, "write-table.txt": 102.75,
	} {
		assert.InDelta(t, want, stat.Mean(numbers(t, open(t, name, ""), "y"), nil), 1e-9, name)
	}
	assert.Equal(t, []float64{missing, missing, missing, 1, 2, 4}, numbers(t, open(t, "null-page.parquet", ""), "y"))
	assert.Equal(t, table.Number, column(t, open(t, "float16.parquet", ""), "x").Kind())
}

func TestStoredAndTypedNumbers(t *testing.T) {
	want := []float64{742, 1382, 4027, 10161, 14900, 813}
	assert.Equal(t, want, numbers(t, open(t, "thousands-points.xlsx", "comma"), "y"))
	assert.Equal(t, want[1:3], numbers(t, open(t, "thousands-points.xlsx", "comma").Select([]int32{1, 2}), "y"))
	_, err := column(t, open(t, "thousands-points.xlsx", ""), "y").Numbers()
	assert.ErrorContains(t, err, `thousands-points.xlsx:3: column y: "1.382" could be 1.382 or 1382`)
	assert.Equal(t, []float64{1.382, 1382, 0.5, 0.25}, numbers(t, sheetOf(t, 1.382, "1.382", "0,5", 0.25), "x"))
	assert.Equal(t, []float64{1, 2.5, 3.5}, numbers(t, sheetOf(t, 1, "2.5", "3,5"), "x"))
	small := column(t, sheetOf(t, 0.5, "1.382", 2.25), "x")
	values, err := small.Numbers()
	require.NoError(t, err)
	assert.Equal(t, []float64{0.5, 1.382, 2.25}, values)
	assert.Contains(t, fmt.Sprint(small.Notes()), "was read with a decimal point")
	for _, cells := range [][]any{{742.5, "1.382", "95.000"}, {3, "1.382"}, {0.01, "1,382"}, {1, "2.5", "3,5", "1.382"}} {
		_, err = column(t, sheetOf(t, cells...), "x").Numbers()
		assert.ErrorContains(t, err, "the file does not show which", cells)
	}

	for _, c := range []struct {
		cells []any
		noted bool
	}{
		{[]any{742, 1.382, "1.027,50"}, true}, {[]any{12, 1382, "0.25"}, true},
		{[]any{742, 0.5, 1.382, "1.027,50"}, false}, {[]any{12, 1382, "25"}, false}, {[]any{12, 13, "0,25"}, false},
	} {
		x := column(t, sheetOf(t, c.cells...), "x")
		_, err := x.Numbers()
		require.NoError(t, err)
		assert.Equal(t, c.noted, strings.Contains(fmt.Sprint(x.Notes()), "wrong by a factor of 1,000"), c.cells)
	}
}

func TestAnotherColumnIsWeakEvidenceOfTheMark(t *testing.T) {
	for format, data := range inEveryFormat(t, []string{"742", "4.027", "1.382"}, []string{"46.90", "25.11", "46.90"}) {
		x := column(t, data, "x")
		_, err := x.Numbers()
		require.NoError(t, err)
		assert.Contains(t, fmt.Sprint(x.Notes()), `"1.382" was read as 1.382 and not 1382`, format)
	}
	for format, data := range inEveryFormat(t, []string{"1.382", "4.027"}, []string{"a", "b"}) {
		x := column(t, data, "x")
		_, err := x.Numbers()
		assert.Equal(t, format == ",", err == nil, format)
		assert.Empty(t, x.Notes())
	}
	y := column(t, open(t, "weak-decimal-mark.csv", "comma"), "y")
	values, err := y.Numbers()
	require.NoError(t, err)
	assert.Equal(t, 5337.5, stat.Mean(values, nil))
	assert.Empty(t, y.Notes())
}

func idsOf(t *testing.T, data *table.Table) string {
	c := column(t, data, data.Names()[0])
	levels, _, err := c.IDs()
	return fmt.Sprint(len(levels), c.Notes(), err)
}

func TestLongIDs(t *testing.T) {
	const refused, noted, kept = "is an ID that has been rounded", "as if they had been rounded", "2 [] <nil>"
	type float struct{ X float32 }
	type double struct{ X float64 }
	type integer struct{ X int64 }
	for i, c := range []struct {
		data *table.Table
		want string
	}{
		{open(t, "long-ids.xlsx", ""), refused},
		{sheetOf(t, 1234567890123450, 1234567890123460), refused},
		{sheetOf(t, 1234567890123456768, "1234567890123456789"), refused},
		{sheetOf(t, 1234567890123450, 1234567890123451), kept},
		{sheetOf(t, 1234567890123456768, 1234567890123456789), kept},
		{sheetOf(t, 123456789012340, 123456789012350), kept},
		{read(t, asParquet(t, []double{{1234567890123451}, {1 << 53}})), refused},
		{read(t, asParquet(t, []double{{1234567890123451}, {1234567890123450}})), kept},
		{read(t, asParquet(t, []float{{1}, {20000001}})), refused},
		{read(t, asParquet(t, []float{{1}, {16777215}})), kept},
		{read(t, asParquet(t, []integer{{1234567890123456789}, {1234567890123456768}})), kept},
		{read(t, "x\n1234567890123450000\n1234567890123460000\n"), noted},
		{read(t, "x\n1234567890123456768\n1234567890123457024\n"), noted},
		{read(t, "x\n1\n1.2345678901234568E18\n"), refused},
		{read(t, "x\n1\n1.23456789012346E+018\n"), refused},
		{read(t, "x\n12e45\n2.5e+10\n"), kept},
	} {
		assert.Contains(t, idsOf(t, c.data), c.want, i)
	}
}

func TestErrorValuesAreNeverData(t *testing.T) {
	assert.Contains(t, idsOf(t, open(t, "error-cells.xlsx", "")), `error-cells.xlsx:14: column id: "#REF!" is a spreadsheet's error value in cell A14`)
	for _, value := range []string{"#REF!", "#DIV/0!", "#NAME?", "#BEZUG!", "#¡VALOR!", "#ДЕЛ/0!", "Err:502", "#I/T", "#HIÁNYZIK", "########"} {
		x := cells(t, "NA", value)
		_, _, asID := x.IDs()
		_, asNumber := x.Numbers()
		_, asAnswer := x.YesNo()
		_, asDate := x.Dates("")
		_, asFormatted := x.Dates("dd/mm/yy")
		for _, err := range []error{asID, asNumber, asAnswer, asDate, asFormatted} {
			assert.ErrorContains(t, err, `t.csv:3: column x: "`+value+`" is a spreadsheet's error value`)
		}
	}
	assert.Equal(t, "3 [] <nil>", idsOf(t, read(t, "x\n#1\n#A12\n#wow!\n#N/A\n#NV\n")))
}

func TestHalfConvertedDates(t *testing.T) {
	noted := func(c *table.Column, format string) bool {
		_, err := c.Dates(format)
		require.NoError(t, err)
		return strings.Contains(fmt.Sprint(c.Notes()), "exchanged their days and months")
	}
	assert.True(t, noted(column(t, open(t, "half-converted-dates.xlsx", ""), "d"), ""))
	assert.True(t, noted(column(t, sheetOf(t, date(2019, 5, 1), "01/20/19"), "x"), "mm/dd/yy"))
	for format, data := range inEveryFormat(t, []string{"2019-05-01 00:00:00", "20/01/2019"}, []string{"a", "b"}) {
		assert.True(t, noted(column(t, data, "x"), ""), format)
	}
	assert.False(t, noted(cells(t, "2019-05-01", "2019-05-13", "20/01/2019"), ""))
	assert.False(t, noted(cells(t, "2019-05-01", "02/01/2019", "20/01/2019"), ""))
	assert.False(t, noted(cells(t, "2019-05-01", "2019-06-01"), ""))
}

func TestCountedDates(t *testing.T) {
	for format, text := range map[string]string{
		"excel": "42143.75", "Excel1904": "40681", "sas": "20227", "days since 1970-01-01": "16574", "days since 2015-05-20": "-0.5",
		"seconds since 1960-01-01": "1747699199", "milliseconds since 1970-01-01": "1432000000000",
	} {
		values, err := cells(t, text, "NA", "2015-05-19").Dates(format)
		require.NoError(t, err, format)
		assert.Equal(t, []float64{16574, missing, 16574}, withoutNaN(values), format)
	}
	values, err := cells(t, "59", "61").Dates("excel")
	require.NoError(t, err)
	assert.Equal(t, []float64{days(1900, 2, 28), days(1900, 3, 1)}, values)
	_, err = cells(t, "42143,75").Dates("")
	assert.ErrorContains(t, err, "if it counts days")
	for _, text := range []string{"0", "60", "20150519", "19/05/2015"} {
		_, err := cells(t, text).Dates("excel")
		assert.ErrorContains(t, err, `is not a date in the format "excel"`)
	}
}
