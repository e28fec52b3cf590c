package csvout_test

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/internal/csvout"
)

func TestFormulasStayTextAndNumbersStayNumbers(t *testing.T) {
	var out strings.Builder
	w := csvout.New(&out)
	w.Row("=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "-")
	w.Row("-5", "-1.5e-3", "+7", "007", "a=b", "x,\"y\"")
	w.Text("id")
	w.Number(-0.25, math.NaN(), 1234567, -1e-9, 0)
	w.EndRow()
	require.NoError(t, w.Flush())
	assert.Equal(t, "'=1+1,'+A1,'-2+3,'@SUM(A1),'\t'=1,'-\n"+
		`-5,-1.5e-3,+7,007,a=b,"x,""y"""`+"\n"+
		"id,-0.25,,1234567,-1e-09,0\n", out.String())
}

func TestFlushReturnsAnEarlierError(t *testing.T) {
	r, pipe := io.Pipe()
	require.NoError(t, r.Close())
	w := csvout.New(pipe)
	w.Row(strings.Repeat("x", 1<<16))
	assert.ErrorIs(t, w.Flush(), io.ErrClosedPipe)
}

func TestFormulasAfterOtherSeparatorsStayText(t *testing.T) {
	for text, want := range map[string]string{
		"c;=1+1;d": "c;'=1+1;d", "a\t@b;+1": "a\t'@b;'+1", "a\n-b": "\"a\n'-b\"", `a; "=1"`: `"a;' ""=1"""`,
		"=a;=b": "'=a;'=b", "＝1": "'＝1", "a;b='c'": "a;b='c'",
	} {
		var out strings.Builder
		w := csvout.New(&out)
		w.Row(text)
		require.NoError(t, w.Flush())
		assert.Equal(t, want+"\n", out.String())
		cells, err := csv.NewReader(strings.NewReader(out.String())).Read()
		require.NoError(t, err)
		assert.Equal(t, text, csvout.Unescape(cells[0]))
	}
}

func TestRowsComeInOrderFromAnyThreads(t *testing.T) {
	const count = 40_000
	var want, got strings.Builder
	want.WriteString("n\n")
	for row := range count {
		want.WriteString(strconv.Itoa(row) + "\n")
	}
	w := csvout.New(&got)
	w.Row("n")
	w.Rows(count, 3, func(w *csvout.Writer, row int) { w.Row(strconv.Itoa(row)) })
	require.NoError(t, w.Flush())
	assert.Equal(t, want.String(), got.String())
}
