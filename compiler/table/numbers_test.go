package table_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/table"
)

func TestNumberForms(t *testing.T) {
	for text, want := range map[string]float64{
		"12": 12, "+12": 12, "-12": -12, "\u221212": -12, "007": 7, ".5": 0.5, "5.": 5, "-.5": -0.5,
		"1e3": 1000, "1.5E-03": 0.0015, "1,5E+03": 1500, "0,125": 0.125, "1234,567": 1234.567,
		"1,234,567": 1234567, "1.234.567": 1234567, "1,234.5": 1234.5, "1.234,5": 1234.5,
		"1 234": 1234, "1\u202f234,5": 1234.5, "1'234.5": 1234.5, "12,34,567.5": 1234567.5,
		"0.1234567890123456789": 0.1234567890123456789, "12345678901234567890": 12345678901234567890,
	} {
		values, err := cells(t, text).Numbers()
		if assert.NoError(t, err) {
			assert.Equal(t, []float64{want}, values, text)
		}
	}
}

func TestNotNumbers(t *testing.T) {
	for _, text := range []string{
		"-", "abc", "1.2.3", "1,23,4", "1,234 567", "12 34", "1e", "e5", "1e999", "Inf", "0x10", "1_000", "1e1_0",
		"--1", "1-", "1-2", "<5", "$5", "5%", "(5)", "#DIV/0!", "1,234,56", "0,123,456", "2015-05-19",
	} {
		_, err := cells(t, "1", "2", text).Numbers()
		var fault *table.CellError
		if assert.ErrorAs(t, err, &fault, text) {
			assert.Equal(t, table.CellError{File: "t.csv", Line: 4, Column: "x", Value: text, Reason: fault.Reason}, *fault)
		}
	}
}

func TestDecimalMark(t *testing.T) {
	const ask = "give --decimal point or --decimal comma"
	for _, c := range []struct {
		name, content, option string
		want                  float64
		err                   string
	}{
		{name: "comma from the column", content: "k;x\na;1,234\nb;0,5", want: 1.234},
		{name: "point from the column", content: "k;x\na;1,234\nb;0.5", want: 1234},
		{name: "comma from another column", content: "k;x\n0,5;1.234", want: 1234},
		{name: "point from another column", content: "k;x\n0.5;1.234", want: 1.234},
		{name: "point from the separator", content: "k,x\na,1.234", want: 1.234},
		{name: "thousands from the separator", content: "k,x\na,\"1,234\"", want: 1234},
		{name: "nothing to go by", content: "k;x\na;12\nb;1.234", err: `t.csv:3: column x: "1.234" could be 1.234 or 1234`},
		{name: "nor with tabs", content: "k\tx\na\t1,234", err: ask},
		{name: "columns disagree", content: "j;k;x\n0.5;0,5;1,234", err: ask},
		{name: "separator and column disagree", content: "k,x\n\"1,2\",1.234", err: ask},
		{name: "told comma", content: "k;x\na;1.234", option: "comma", want: 1234},
		{name: "told point", content: "k;x\na;1.234", option: "point", want: 1.234},
		{name: "both marks", content: "k;x\na;1,5\nb;2.5\nc;3,5", err: `t.csv:3: column x: "2.5" is not a number in a column with a decimal comma`},
		{name: "one slip", content: "k,x\na,1.234\nb,2.345\nc,\"3,5\"", err: `t.csv:4: column x: "3,5" is not a number`},
	} {
		t.Run(c.name, func(t *testing.T) {
			data, err := table.Read(strings.NewReader(c.content), "t.csv", table.Options{Decimal: c.option})
			require.NoError(t, err)
			values, err := column(t, data, "x").Numbers()
			if c.err != "" {
				assert.ErrorContains(t, err, c.err)
				return
			}
			require.NoError(t, err)
			assert.Equal(t, c.want, values[0])
		})
	}
}
