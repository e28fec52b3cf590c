package table_test

import (
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/table"
)

func TestOpen(t *testing.T) {
	path := filepath.Join(t.TempDir(), "no extension")
	_, err := table.Open(path, table.Options{})
	require.ErrorIs(t, err, fs.ErrNotExist)
	assert.ErrorContains(t, err, path)

	require.NoError(t, os.WriteFile(path, []byte(gzipped(t, plain)), 0o600))
	data, err := table.Open(path, table.Options{})
	require.NoError(t, err)
	requirePlain(t, data)

	_, err = table.Open(path, table.Options{Decimal: "dot"})
	assert.ErrorContains(t, err, `must be "point" or "comma"`)
}

// The file is read and checked in parts, whose ends fall inside characters.
func TestOpenLargeFile(t *testing.T) {
	const rows = 100_000
	text := strings.Repeat("€", 32)
	path := filepath.Join(t.TempDir(), "large.csv")
	for notes, last := range []string{"é", "\xe9"} {
		require.NoError(t, os.WriteFile(path, []byte("x\n"+strings.Repeat(text+"\n", rows)+last), 0o600))
		data, err := table.Open(path, table.Options{Threads: 3})
		require.NoError(t, err)
		levels, codes := column(t, data, "x").Levels()
		assert.Equal(t, []string{"é", text}, levels)
		assert.Equal(t, rows+1, len(codes))
		assert.Len(t, data.Notes(), notes)
	}
}

func TestStandardInput(t *testing.T) {
	r, w, err := os.Pipe()
	require.NoError(t, err)
	defer func(old *os.File) { os.Stdin = old }(os.Stdin)
	os.Stdin = r
	_, err = w.WriteString(plain)
	require.NoError(t, err)
	require.NoError(t, w.Close())

	data, err := table.Open("-", table.Options{})
	require.NoError(t, err)
	requirePlain(t, data)
	assert.Equal(t, "standard input", data.Name())
}

func TestColumnLookup(t *testing.T) {
	data := read(t, "Start Date,age,AGE,x,x\n1,2,3,4,5\n")
	assert.Equal(t, "Start Date", column(t, data, "start_date").Name())
	assert.Equal(t, "Start Date", column(t, data, "startDate").Name())
	assert.Equal(t, "3", column(t, data, "AGE").Cell(0))
	assert.True(t, data.Has("x"))
	assert.False(t, data.Has("y"))

	_, err := data.Column("Age")
	assert.EqualError(t, err, `t.csv: "Age" could be column 2 ("age") or column 3 ("AGE"); rename one of them`)
	_, err = data.Column("x")
	assert.ErrorContains(t, err, "column 4")
	_, err = data.Column("y")
	assert.ErrorIs(t, err, table.ErrNoColumn)
}

func TestMissingSpellings(t *testing.T) {
	c := cells(t, "", "NA", "NULL", "#N/A", ".", " ", "NaN", `\N`, "None", "Na", "0")
	assert.Equal(t, []bool{true, true, true, true, true, true, true, true, false, false, false}, c.Missing())
	levels, codes := c.Levels()
	assert.Equal(t, []string{"0", "Na", "None"}, levels)
	assert.Equal(t, []int32{-1, -1, -1, -1, -1, -1, -1, -1, 2, 1, 0}, codes)
}

func TestYesNo(t *testing.T) {
	c := cells(t, "yes", "No", "Y", "n", "TRUE", "false", "T", "F", "1", "0", "1.0", "0,0", "WAHR", "FAUX")
	values, err := c.YesNo()
	require.NoError(t, err)
	assert.Equal(t, []float64{1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0}, values)
	levels, _ := c.Levels()
	assert.Len(t, levels, 14, "levels keep their text")

	_, err = cells(t, "1", "2").YesNo()
	assert.ErrorContains(t, err, `t.csv:3: column x: "2" is neither yes nor no`)
}

func TestKind(t *testing.T) {
	for kind, columns := range map[table.Kind][][]string{
		table.Empty:  {{"", "NA"}},
		table.Number: {{"1", "2.5", "oops"}, {"", "", "1"}, {"1,5", "1.234,5"}, {"$5", "7%"}, {"20150519", "35000000", "20000000"}},
		table.Date:   {{"2015-05-19", "oops", "19MAY2015"}, {"20150519"}, {"1/2/2015"}, {"19-May-15"}, {"May 19, 2015"}},
		table.Text:   {{"1", "a"}, {"yes", "no"}, {"1-10", "11-20"}, {"1.2.10"}, {"May", "June"}},
	} {
		for _, values := range columns {
			assert.Equal(t, kind, cells(t, values...).Kind(), "%q", values)
		}
	}
}

func TestNoBreakSpaceIsASpace(t *testing.T) {
	levels, codes := cells(t, "New\u00a0York", "New York").Levels()
	assert.Equal(t, []string{"New York"}, levels)
	assert.Equal(t, []int32{0, 0}, codes)
}

func TestRoundedIDs(t *testing.T) {
	levels, codes, err := cells(t, "7", "007", "1E5", "7").IDs()
	require.NoError(t, err)
	assert.Equal(t, []string{"007", "1E5", "7"}, levels)
	assert.Equal(t, []int32{2, 0, 1, 2}, codes)

	_, _, err = cells(t, "7", "1.23457E+19").IDs()
	assert.ErrorContains(t, err, `t.csv:3: column x: "1.23457E+19" is an ID that has been rounded`)
}

func TestNew(t *testing.T) {
	data, err := table.New("memory",
		table.Strings("id", []string{"007", "7", "12345678901234567890"}),
		table.Strings("town", []string{"Zürich", " Besançon", "Zürich"}),
		table.Floats("amount", []float64{1234.5, -0.25, math.NaN()}),
		table.Times("start", []time.Time{date(2015, 5, 19), date(2016, 2, 3).Add(23 * time.Hour), {}}),
		table.Floats("claim", []float64{1, 0, 0}),
		table.Floats("ratio", []float64{1.234, 1e-300, math.Inf(1)}))
	require.NoError(t, err)
	requirePlain(t, data)
	_, err = column(t, data, "ratio").Numbers()
	assert.EqualError(t, err, `memory:3: column ratio: "+Inf" is not a number`)

	_, err = table.New("memory", table.Floats("a", []float64{1}), table.Floats("b", nil))
	assert.EqualError(t, err, "memory: column b has 0 rows but column a has 1")
}

func TestColumnsInParallel(t *testing.T) {
	data := read(t, "a;b;c\n1,234;2,345;0,5\n")
	var wg sync.WaitGroup
	for name, want := range map[string]float64{"a": 1.234, "b": 2.345, "c": 0.5} {
		wg.Go(func() { assert.Equal(t, []float64{want}, numbers(t, data, name)) })
	}
	wg.Wait()
}

func TestWith(t *testing.T) {
	data, err := table.Read(strings.NewReader("k;X\n\na;1,5\nb;2\n"), "t.csv", table.Options{Decimal: "comma"})
	require.NoError(t, err)
	replaced, err := data.With(table.Floats("x", []float64{1.234, 4}))
	require.NoError(t, err)
	wider, err := replaced.With(table.Strings("g", []string{"u", "v"}))
	require.NoError(t, err)
	assert.Equal(t, []string{"k", "X", "g"}, wider.Names())
	assert.Equal(t, []float64{1.234, 4}, numbers(t, wider, "x"))
	assert.Equal(t, []float64{1.5, 2}, numbers(t, data, "x"))
	assert.Equal(t, []string{"b"}, texts(t, wider.Select([]int32{1}), "k"))
	_, err = column(t, wider, "g").Numbers()
	assert.ErrorContains(t, err, `t.csv:3: column g: "u"`)
	_, err = data.With(table.Floats("x", nil))
	assert.ErrorContains(t, err, "has 0 rows but the table has 2")
}
