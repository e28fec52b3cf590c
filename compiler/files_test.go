package compiler_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
)

// The hashes are those in fit files that commit 62f9458 wrote on amd64, with FMA and without.
func TestRowHashesOnEveryProcessor(t *testing.T) {
	const fused, unfused = "1228e04d4da50aa3b09707acaa287f93", "1efde0ada86046fb8c415422bca595bd"
	data := "y,x"
	for i := range 200 {
		data += fmt.Sprintf(" %d,%d.%02d", i%3%2, i%17, i%97+1)
	}
	g := graphOf(t, "y ~ bernoulli { logit(p) = exp(-x) + log(x) + log1p(x) }", data)
	assert.Equal(t, fused, g.Source.RowHash)
	g.Source.RowHash = unfused
	assert.Equal(t, unfused, bind(t, restore(t, g, nil), csv(t, data), compiler.BindOptions{}).Graph.Source.RowHash)
	assert.NotEqual(t, unfused, bind(t, restore(t, g, nil), csv(t, data+" 1,2"), compiler.BindOptions{}).Graph.Source.RowHash)
}

func TestCountedDatesMeetACutoff(t *testing.T) {
	want := graphOf(t, claims, "start,report,amount 2020-01-01,2020-01-05,3 2020-01-02,2020-01-09,4 2020-01-03,2020-03-01,5 2020-01-04,,")
	for format, data := range map[string]string{
		"excel": "start,report,amount 43831,43835,3 43832,43839,4 43833,43891,5 43834,,",
		"sas":   "start,report,amount 21915,21919,3 21916,21923,4 21917,21975,5 21918,.,.",
	} {
		got := graphOf(t, `data { start, report: date(format = "`+format+`") }`+claims, data)
		assert.Equal(t, want.Source.RowHash, got.Source.RowHash, format)
	}
}

func TestValuesThatWouldBeConfusedAreRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"g", "y,g 1,a 2,#REF! 3,a", "is a spreadsheet's error value"},
		{`(g == "a")`, "y,g 1,a 2,#REF! 3,a", "is a spreadsheet's error value"},
		{"present(g)", "y,g 1, 2,#VALUE! 3,", "is a spreadsheet's error value"},
		{"factor(g)", "y,g 1,1234567890123456781 2,1234567890123456782 3,5", "has too many digits"},
	} {
		_, err := compile(t, "y ~ gaussian { mean = "+c[0]+" }").Bind(csv(t, c[1]), compiler.BindOptions{})
		assert.ErrorContains(t, err, c[2])
	}
}

func TestDoubtsAboutAColumnAreWarnings(t *testing.T) {
	g := graphOf(t, "y ~ gaussian { mean = month(d) }", "y;d;code 742;2019-05-01;46.90 1.382;20/01/2019;25.11 4.027;2019-09-02;46.90")
	require.Len(t, g.Warnings, 2)
	assert.Contains(t, g.Warnings[0], "column d: the dates that a spreadsheet converted")
	assert.Contains(t, g.Warnings[1], `column y: "1.382" was read as 1.382 and not 1382`)
}
