package synth

import (
	"bytes"
	"encoding/csv"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
)

func written(t *testing.T, o Options) (*Book, []byte) {
	book, err := New(o)
	require.NoError(t, err)
	var text bytes.Buffer
	require.NoError(t, book.WriteCSV(&text))
	return book, text.Bytes()
}

func TestCountsAgreeWithTheFile(t *testing.T) {
	book, text := written(t, Options{Rows: 20_000, Seed: 3})
	records, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	require.NoError(t, err)
	require.Len(t, records, 20_001)
	start, claim := slices.Index(records[0], "start_date"), slices.Index(records[0], "claim_date")
	var reported, unreported, future int
	for _, r := range records[1:] {
		switch {
		case r[claim] == "":
		case r[start] > "2019-12-31":
			future++
		case r[claim] > "2019-12-31":
			unreported++
		default:
			reported++
		}
	}
	assert.Equal(t, []int{reported, unreported, future}, []int{book.Reported, book.Unreported, book.Future})
	// The paper's book has claims on 2.3% of its rows.
	assert.InDelta(t, 0.025, float64(reported+unreported+future)/20_000, 0.015)
}

func TestSeedDecidesTheBook(t *testing.T) {
	_, first := written(t, Options{Rows: 300, Seed: 1})
	_, again := written(t, Options{Rows: 300, Seed: 1})
	_, other := written(t, Options{Rows: 300, Seed: 2})
	assert.Equal(t, first, again)
	assert.NotEqual(t, first, other)
}

func TestDelaysHaveUnitMean(t *testing.T) {
	rng, draws := rand.New(rand.NewPCG(1, 1)), make([]float64, 50_000)
	for name, law := range delayLaws {
		for i := range draws {
			draws[i] = law.draw(rng, law.shape)
		}
		mean, sd := stat.MeanStdDev(draws, nil)
		assert.InDelta(t, 1, mean, 0.012, name)
		assert.InDelta(t, 0.525, sd, 0.025, name)
	}
}

func TestRefusals(t *testing.T) {
	for message, o := range map[string]Options{
		"at least one row": {},
		`not "normal"`:     {Rows: 1, Delay: "normal"},
		"between -1 and 1": {Rows: 1, Correlation: 2},
	} {
		_, err := New(o)
		assert.ErrorContains(t, err, message)
	}
}
