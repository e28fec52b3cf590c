package table_test

import (
	"bytes"
	"compress/gzip"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/table"
)

// missing replaces NaN in what the helpers return, so that slices can be compared.
const missing = -987654321

func tryRead(content string) (*table.Table, error) {
	return table.Read(strings.NewReader(content), "t.csv", table.Options{})
}

func read(t require.TestingT, content string) *table.Table {
	data, err := tryRead(content)
	require.NoError(t, err)
	return data
}

func column(t require.TestingT, data *table.Table, name string) *table.Column {
	c, err := data.Column(name)
	require.NoError(t, err)
	return c
}

// cells makes a column x from a tab-separated file, in which no other column says anything.
func cells(t *testing.T, values ...string) *table.Column {
	return column(t, read(t, "k\tx\nk\t"+strings.Join(values, "\nk\t")), "x")
}

func withoutNaN(values []float64) []float64 {
	for i, x := range values {
		if math.IsNaN(x) {
			values[i] = missing
		}
	}
	return values
}

func numbers(t require.TestingT, data *table.Table, name string) []float64 {
	values, err := column(t, data, name).Numbers()
	require.NoError(t, err)
	return withoutNaN(values)
}

func dates(t require.TestingT, data *table.Table, name string) []float64 {
	values, err := column(t, data, name).Dates("")
	require.NoError(t, err)
	return withoutNaN(values)
}

func yesNo(t require.TestingT, data *table.Table, name string) []float64 {
	values, err := column(t, data, name).YesNo()
	require.NoError(t, err)
	return withoutNaN(values)
}

// texts returns each row's level, or "" where it is missing.
func texts(t require.TestingT, data *table.Table, name string) []string {
	levels, codes := column(t, data, name).Levels()
	out := make([]string, len(codes))
	for row, code := range codes {
		if code >= 0 {
			out[row] = levels[code]
		}
	}
	return out
}

func lines(data *table.Table) []int {
	out := make([]int, data.Rows())
	for row := range out {
		out[row] = data.Line(row)
	}
	return out
}

func date(year int, month time.Month, day int) time.Time {
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

func days(year int, month time.Month, day int) float64 {
	return float64(date(year, month, day).Unix() / 86400)
}

func gzipped(t require.TestingT, content string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, err := w.Write([]byte(content))
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return out.String()
}

// plain is the table that the tests save in many forms.
const plain = `id,town,amount,start,claim
007,Zürich,1234.5,2015-05-19,1
7,Besançon,-0.25,2016-02-03,0
12345678901234567890,Zürich,,,0
`

func requirePlain(t *testing.T, data *table.Table) {
	t.Helper()
	require.Equal(t, []string{"007", "7", "12345678901234567890"}, texts(t, data, "id"))
	require.Equal(t, []string{"Zürich", "Besançon", "Zürich"}, texts(t, data, "town"))
	require.Equal(t, []float64{1234.5, -0.25, missing}, numbers(t, data, "amount"))
	require.Equal(t, []float64{16574, 16834, missing}, dates(t, data, "start"))
	require.Equal(t, []float64{1, 0, 0}, yesNo(t, data, "claim"))
}
