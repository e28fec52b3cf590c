package table_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/tci/tci/compiler/table"
)

func TestSameTableInEveryForm(t *testing.T) {
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }
	encode := func(e encoding.Encoding, text string) string {
		out, err := e.NewEncoder().String(text)
		require.NoError(t, err)
		return out
	}
	header, body, _ := strings.Cut(plain, "\n")
	rows := strings.Split(body, "\n")
	withRowNames := func(header string) string {
		return fmt.Sprintf("%s\n\"1\",%s\n\"2\",%s\n\"3\",%s\n", header, rows[0], rows[1], rows[2])
	}
	quoted := regexp.MustCompile(`[^,\n]+`).ReplaceAllString(plain, `"$0"`)
	littleEndian := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)

	for name, form := range map[string]struct{ content, note string }{
		"plain":                  {content: plain},
		"gzip":                   {content: gzipped(t, plain)},
		"gzip in two members":    {content: gzipped(t, plain[:40]) + gzipped(t, plain[40:])},
		"UTF-8 with a mark":      {content: "\ufeff" + quoted},
		"UTF-16":                 {content: encode(littleEndian, plain)},
		"UTF-16 big-endian":      {content: encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), plain)},
		"UTF-16 without a mark":  {content: encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), plain)},
		"UTF-16 BE with no mark": {content: encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plain)},
		"UTF-32":                 {content: encode(utf32.UTF32(utf32.BigEndian, utf32.UseBOM), plain)},
		"Excel's Unicode text":   {content: encode(littleEndian, replace(",", "\t", "\n", "\r\n"))},
		"Windows-1252":           {encode(charmap.Windows1252, plain), "line 2 is not UTF-8"},
		"one Windows-1252 byte":  {replace("ç", "\xe7"), "line 3 is not UTF-8"},
		"one decomposed accent":  {content: strings.Replace(plain, "ü", norm.NFD.String("ü"), 1)},
		"semicolons":             {content: replace(",", ";")},
		"tabs":                   {content: replace(",", "\t")},
		"bars":                   {content: replace(",", "|")},
		"sep= line":              {content: "sep=~\r\n" + replace(",", "~")},
		"quoted sep= line":       {content: "\"sep=;\"\n" + replace(",", ";")},
		"decimal comma":          {content: replace(",", ";", ".", ",")},
		"quoted decimal comma":   {content: replace("1234.5", `"1234,5"`, "-0.25", `"-0,25"`)},
		"thousands commas":       {content: replace("1234.5", `"1,234.5"`)},
		"thousands points":       {content: replace("1234.5", "1.234,5", ",", ";", ".", ",")},
		"thousands spaces":       {content: replace("1234.5", "1\u00a0234,5", ",", ";", ".", ",")},
		"CRLF":                   {content: replace("\n", "\r\n")},
		"CR":                     {content: replace("\n", "\r")},
		"mixed line ends":        {content: replace("1\n", "1\r\n", "claim\n", "claim\r")},
		"no last line end":       {content: strings.TrimSpace(plain)},
		"end-of-file character":  {content: plain + "\x1a"},
		"title":                  {"Claims, by town; 2015\n\n" + plain, "line 3"},
		"title padded by Excel":  {"Claims,,,,\n,,,,\n" + plain, "line 3"},
		"export details":         {"Exported,2020-01-31\nBy,Finance\nRows,3\nFilter,none\n" + plain, "line 5"},
		"headings over names":    {"Who,Where,How much,,\n" + plain, "line 2"},
		"empty rows":             {content: "\n" + replace("\n", "\n\n,,,,\n  \n")},
		"R's write.csv":          {content: withRowNames(`"",` + header)},
		"R's write.table":        {withRowNames(header), "row names"},
		"R's default separator":  {strings.ReplaceAll(strings.Replace(withRowNames(strings.Split(quoted, "\n")[0]), ",,,", ",NA,NA,", 1), ",", " "), "row names"},
		"closing separators":     {content: replace("\n", ",\n")},
		"on the header alone":    {content: header + ",\n" + body},
		"on the rows alone":      {header + "\n" + strings.ReplaceAll(body, "\n", ",\n"), "empty cell"},
		"stray spaces":           {content: replace(",", " ,\u00a0", "\n", "\t\n")},
		"quotes":                 {content: quoted},
		"spaces around quotes":   {content: strings.ReplaceAll(quoted, ",", " , ")},
		"header in capitals":     {content: strings.ToUpper(header) + "\n" + body},
	} {
		t.Run(name, func(t *testing.T) {
			data := read(t, form.content)
			requirePlain(t, data)
			if form.note == "" {
				assert.Empty(t, data.Notes())
			} else {
				require.Len(t, data.Notes(), 1)
				assert.Contains(t, data.Notes()[0], form.note)
			}
		})
	}
}

func TestQuotedCellsAndLines(t *testing.T) {
	data := read(t, "a,b\r\n\"x, \"\"y\"\"\",1\r\n\r\n\"two\r\nlines\",2\r\n5\" disk,3\r\n\"Big\" Ltd,4\r\n")
	assert.Equal(t, []string{`x, "y"`, "two\nlines", `5" disk`, `"Big" Ltd`}, texts(t, data, "a"))
	assert.Equal(t, []int{2, 4, 6, 7}, lines(data))
}

func TestNarrowTables(t *testing.T) {
	assert.Equal(t, []float64{1.5, 2, 3.25}, numbers(t, read(t, "x\n1.5\n2\n3.25\n"), "x"))
	assert.Equal(t, []float64{1.5, 2, 3.25}, numbers(t, read(t, "x\n1,5\n2\n3,25\n"), "x"))
	assert.Equal(t, []float64{5, 7}, numbers(t, read(t, "\"\",\"x\"\n\"1\",5\n\"2\",7\n"), "x"))
	assert.Equal(t, []float64{5, 7}, numbers(t, read(t, "\"x\"\n\"1\",5\n\"2\",7\n"), "x"))
	assert.Equal(t, []float64{1.5, 3.5}, numbers(t, read(t, "x;y\n1,5;2,5\n3,5;4,5\n"), "x"))
	assert.Equal(t, []float64{5, 7}, numbers(t, read(t, "Exported,today\n\nid,x\na,5\nb,7\n"), "x"))
	assert.Equal(t, []float64{5, 7}, numbers(t, read(t, "id,2015,2016\na,5,6\nb,7,8\n"), "2015"))
	assert.Equal(t, []string{"b", "d"}, texts(t, read(t, "x,y\na,b\n\nc,d\n"), "y"))
}

func TestHeaderWithoutRows(t *testing.T) {
	data := read(t, "a;b\n")
	assert.Equal(t, []string{"a", "b"}, data.Names())
	assert.Empty(t, numbers(t, data, "a"))
}

func TestTotalsAreSkipped(t *testing.T) {
	data := read(t, "buyer;amount\nShell;10,5\nEni;20\nGrand total;30,5\n")
	assert.Equal(t, []float64{10.5, 20}, numbers(t, data, "amount"))
	assert.Equal(t, []string{"t.csv: line 4 holds the totals of the rows above it, and was skipped"}, data.Notes())
}

func TestFirmNamedTotalIsKept(t *testing.T) {
	data := read(t, "buyer,amount\nShell,10\nEni,20\nTotal,45\n")
	assert.Equal(t, []float64{10, 20, 45}, numbers(t, data, "amount"))
	assert.Equal(t, []string{`t.csv: line 4 is labelled "Total" but holds no column's sum, so it was read as data`}, data.Notes())
}

func TestMalformedFiles(t *testing.T) {
	zipped := gzipped(t, plain)
	for content, want := range map[string]string{
		"":                             "t.csv: the file is empty",
		"\ufeff\r\n \r\n":              "t.csv: the file is empty",
		"a,b\n1,2\n3\n4,5\n":           `t.csv:3: the table has 2 columns but the row that starts with "3" has 1`,
		"a,b\n1,\nx, Inc,\n4,\n":       `t.csv:3: the table has 2 columns but the row that starts with "x" has 3`,
		"a,b,c\n1,2\n3,4\n":            "t.csv:2: the table has 3 columns",
		"a,b\nx,1,5\nx,2,5\n":          "t.csv:2: the rows have 3 cells but the header has 2 names",
		"a,b\n1,2\n\"3,4\n5,6\n":       "t.csv:3: a cell starts with a quotation mark",
		"a,b\n\"x,2\n3,4\n\"y\",6\n":   "t.csv:2: a cell starts with a quotation mark",
		"a,b;c\nd,e;f\n":               "the separator could be ',' or ';'",
		zipped[:len(zipped)-12]:        "the gzip file is damaged or cut short",
		"\x1f\x8b":                     "the gzip file is damaged or cut short",
		"\xff\xfea\x00b":               "the UTF-16 text is damaged",
		"\xd0\xcf\x11\xe0\xa1\xb1":     "old Excel file",
		"\x28\xb5\x2f\xfd\x04\x01\x02": "this is not CSV",
		"PK\x03\x04 and no more":       "the workbook is damaged",
		"PAR1\x15\x00 and no more":     "the Parquet file is damaged",
	} {
		_, err := tryRead(content)
		assert.ErrorContains(t, err, want, "%q", content)
	}
}

func TestLinesAcrossBlocksAndThreads(t *testing.T) {
	var content strings.Builder
	content.WriteString("text,n\n")
	var want []int
	for row, line := 0, 2; row < 20_000; row++ {
		want = append(want, line)
		breaks := row % 7 / 5
		fmt.Fprintf(&content, "\"a,%sb\",%d\r\n%s", strings.Repeat("\n", breaks), row, strings.Repeat("\n", row%11/10))
		line += 1 + breaks + row%11/10
	}
	for _, threads := range []int{1, 2, 7} {
		data, err := table.Read(strings.NewReader(content.String()), "t.csv", table.Options{Threads: threads})
		require.NoError(t, err)
		require.Equal(t, want, lines(data))
		assert.Equal(t, "12345", column(t, data, "n").Cell(12345))
	}
	_, err := tryRead(content.String() + "short\n")
	assert.ErrorContains(t, err, fmt.Sprintf("t.csv:%d:", strings.Count(content.String(), "\n")+1))
}
