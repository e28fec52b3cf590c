package table_test

import (
	"io"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/table"
)

const (
	mebibyte     = 1 << 20
	tooExpansive = "expands to over 128 MiB and over 200 times its size"
)

// endless repeats a byte for ever and counts what was taken.
type endless struct {
	b     byte
	taken int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = e.b
	}
	e.taken += len(p)
	return len(p), nil
}

func TestLongestCell(t *testing.T) {
	longest := strings.Repeat("x", mebibyte)
	assert.Equal(t, []string{longest, "y"}, texts(t, read(t, "a,b\n1,"+longest+"\n2,y\n"), "b"))

	type row struct{ B string }
	_, inCSV := tryRead("a,b\n1,2\n3,x" + longest)
	_, inWorkbook := tryRead(withSheet(t, plainWorkbook(t), strings.NewReader(`<row><c t="str"><v>x`+longest+"</v></c></row>")))
	_, inParquet := read(t, asParquet(t, []row{{"x" + longest}})).Column("B")
	assert.EqualError(t, inCSV, "t.csv:3: a cell is longer than the limit of 1 MiB")
	assert.ErrorContains(t, inWorkbook, "row 1: a cell is longer than the limit of 1 MiB")
	assert.ErrorContains(t, inParquet, "row 1: a cell is longer than the limit of 1 MiB")
}

func TestMostColumns(t *testing.T) {
	assert.Len(t, read(t, strings.Repeat("a,", 19_999)+"a\n").Names(), 20_000)
	_, err := tryRead(strings.Repeat("a,", 20_000) + "a\n")
	assert.EqualError(t, err, "t.csv:1: a row has more than the limit of 20000 columns")
}

func TestEndlessLine(t *testing.T) {
	source := &endless{b: 'x'}
	_, err := table.Read(source, "t.csv", table.Options{})
	require.EqualError(t, err, "t.csv: a line is longer than the limit of 64 MiB")
	assert.Less(t, source.taken, 70*mebibyte)
}

func TestGzipExpansion(t *testing.T) {
	member := gzipped(t, strings.Repeat("1,2\n", mebibyte))
	_, err := tryRead(strings.Repeat(member, 4096)) // 16 GiB
	assert.ErrorContains(t, err, tooExpansive)
}

func TestWorkbookExpansion(t *testing.T) {
	_, err := tryRead(withSheet(t, plainWorkbook(t), io.LimitReader(&endless{b: ' '}, 129*mebibyte)))
	assert.ErrorContains(t, err, tooExpansive)
}

func TestParquetExpansion(t *testing.T) {
	type row struct {
		Text string `parquet:"text,dict"`
	}
	rows := make([]row, 200)
	text := strings.Repeat("x", mebibyte)
	for i := range rows {
		rows[i].Text = text
	}
	content := asParquet(t, rows, parquet.Compression(&parquet.Zstd), parquet.SkipPageBounds("text"), parquet.SkipPageStatistics("text"))
	_, err := read(t, content).Column("text")
	assert.ErrorContains(t, err, tooExpansive)
}
