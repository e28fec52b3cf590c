package table_test

import (
	"encoding/csv"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/tci/tci/compiler/table"
)

// TestMain seeds the property tests. The command line, which is parsed later, may choose another seed.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "300", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func TestReadsWhatEncodingCSVWrites(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		width := rapid.IntRange(2, 5).Draw(t, "width")
		text := rapid.StringMatching(`[a-cé"][a-c0-9é,;|"\t\n ]{0,150}[a-c",]`)
		rows := rapid.SliceOfN(rapid.SliceOfN(text, width, width), 1, 8).Draw(t, "rows")
		rows = slices.Repeat(rows, rapid.SampledFrom([]int{1, 300}).Draw(t, "repeats"))
		header := []string{"p", "q", "r", "s", "t"}[:width]

		var content strings.Builder
		w := csv.NewWriter(&content)
		w.Comma, w.UseCRLF = rapid.SampledFrom([]rune(",;\t|")).Draw(t, "separator"), rapid.Bool().Draw(t, "crlf")
		require.NoError(t, w.WriteAll(append([][]string{header}, rows...)))

		data := read(t, content.String())
		require.Equal(t, len(rows), data.Rows())
		for i, name := range header {
			for row, got := range texts(t, data, name) {
				require.Equal(t, rows[row][i], got)
			}
		}
	})
}

func TestNumbersMatchStrconv(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`-?[0-9]{1,18}(\.[0-9]{1,18})?([eE][-+]?[0-9]{1,2})?`).Draw(t, "number")
		want, err := strconv.ParseFloat(text, 64)
		require.NoError(t, err)
		require.Equal(t, []float64{want}, numbers(t, read(t, "k,x\nk,"+text), "x"))
	})
}

// Whatever the locale, a column of numbers is read correctly, or refused only where the other
// decimal mark would read every cell too.
func TestNumbersAreNeverMisread(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		marks := rapid.SampledFrom([][2]string{{"", "."}, {"", ","}, {",", "."}, {".", ","}, {"\u00a0", ","}, {"'", "."}}).Draw(t, "marks")
		var want []float64
		content := "k;x\n"
		for _, text := range rapid.SliceOfN(rapid.StringMatching(`(0|[1-9][0-9]{0,7})(\.[0-9]{1,4})?`), 1, 4).Draw(t, "numbers") {
			x, err := strconv.ParseFloat(text, 64)
			require.NoError(t, err)
			whole, fraction, _ := strings.Cut(text, ".")
			for i := len(whole) - 3; i > 0; i -= 3 {
				whole = whole[:i] + marks[0] + whole[i:]
			}
			want, content = append(want, x), content+"k;"+strings.TrimSuffix(whole+marks[1]+fraction, marks[1])+"\n"
		}
		got, err := column(t, read(t, content), "x").Numbers()
		if err != nil {
			require.ErrorContains(t, err, "--decimal")
			require.Regexp(t, `^k;x\n(k;(\d{1,3}[.,]\d{3}|[\d'\x{a0}]+)\n)+$`, content)
			return
		}
		require.Equal(t, want, got)
	})
}

func TestDatesAreNeverMisread(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		open := []string{"1/2/2006", "02.01.2006", "02/01/2006"}
		layout := rapid.SampledFrom(append([]string{time.DateOnly, "02-Jan-2006", "02Jan2006", "20060102", "January 2 2006"}, open...)).Draw(t, "layout")
		clock := rapid.SampledFrom([]string{"", " 15:04", "T15:04:05Z07:00", " 3:04:05 PM"}).Draw(t, "clock")
		var want []float64
		content, settled, differs := "k,x\n", false, false
		for _, day := range rapid.SliceOfN(rapid.Int64Range(-30_000, 50_000), 1, 3).Draw(t, "days") {
			at := time.Unix(86400*day+rapid.Int64Range(0, 86399).Draw(t, "second"), 0).UTC()
			want, content = append(want, float64(day)), content+fmt.Sprintf("k,%s\n", at.Format(layout+clock))
			settled, differs = settled || at.Day() > 12, differs || at.Day() != int(at.Month())
		}
		got, err := column(t, read(t, content), "x").Dates("")
		if slices.Contains(open, layout) && differs && !settled {
			require.ErrorContains(t, err, "date(format = ")
			return
		}
		require.NoError(t, err)
		require.Equal(t, want, got)
	})
}

func TestLevelsAreSortedAndComplete(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.StringMatching(`id(0000000000)?[01é]{0,12}`), 0, 300).Draw(t, "values")
		data, err := table.New("memory", table.Strings("x", values))
		require.NoError(t, err)
		distinct := map[string]bool{}
		for _, value := range values {
			distinct[value] = true
		}
		levels, _ := column(t, data, "x").Levels()
		require.True(t, slices.Equal(slices.Sorted(maps.Keys(distinct)), levels))
		require.True(t, slices.Equal(values, texts(t, data, "x")))
	})
}
