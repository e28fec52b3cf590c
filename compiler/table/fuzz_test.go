package table_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/table"
)

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		plain, gzipped(f, plain), plainWorkbook(f), plainParquet(f),
		"sep=;\r\nTitle\r\n\r\na;b;c\r\n1.234,5;19.05.2015 10:30;\"x\r\n\"\"y\"\r\n;;\r\n2;5.6.2015;NA\r\nTotal;;\r\n",
		"\xff\xfea\x00\t\x00b\x00\n\x001\x00\t\x002\x00",
		"\"a\" \"b\"\n\"1\" 19MAY2015:10:30:00 caf\xe9\n",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) { checkAnyContent(t, content) })
}

// FuzzSheet reaches the XML, which a workbook's checksums keep from FuzzRead.
func FuzzSheet(f *testing.F) {
	workbook := plainWorkbook(f)
	f.Add(sheetXML)
	f.Add(`<row r="2"><c r="B2" t="s"><v>0</v></c></row><row><c r="B3" s="1"><v>42143.5</v></c><c t="b"><v>1</v></c></row>`)
	f.Fuzz(func(t *testing.T, sheet string) { checkAnyContent(t, withSheet(t, workbook, strings.NewReader(sheet))) })
}

// checkAnyContent holds a file to what is promised whatever it contains, and reports whether it was read.
func checkAnyContent(t *testing.T, content string) bool {
	data, err := tryRead(content)
	if err != nil {
		require.True(t, strings.HasPrefix(err.Error(), "t.csv:"), err)
		return false
	}
	names := data.Names()
	for _, name := range names[:min(len(names), 20)] {
		if c, err := data.Column(name); err == nil {
			checkAnyColumn(t, c, data.Rows())
		}
	}
	require.True(t, slices.IsSorted(lines(data)))
	return true
}

func checkAnyColumn(t *testing.T, c *table.Column, rows int) {
	missing := c.Missing()
	levels, codes := c.Levels()
	require.Len(t, codes, rows)
	require.Equal(t, len(levels) == 0, c.Kind() == table.Empty)
	for i, level := range levels {
		require.True(t, utf8.ValidString(level) && (i == 0 || levels[i-1] < level), "level %q", level)
	}
	dates := func(format string) func() ([]float64, error) {
		return func() ([]float64, error) { return c.Dates(format) }
	}
	for _, parse := range []func() ([]float64, error){c.Numbers, c.YesNo, dates(""), dates("dd/mm/yy")} {
		values, err := parse()
		if err != nil {
			require.ErrorAs(t, err, new(*table.CellError))
			continue
		}
		require.Len(t, values, rows)
		for row, x := range values {
			require.True(t, math.IsNaN(x) == missing[row] && !math.IsInf(x, 0), "row %d is %v", row, x)
		}
	}
}
