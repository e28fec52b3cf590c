package forecast_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/synth"
	"github.com/tci/tci/models"
	"github.com/tci/tci/runtime/effects"
	"github.com/tci/tci/runtime/predict"
	"github.com/tci/tci/runtime/reserve"
)

func TestResultsRepeatAtAnyThreadCountAndRowOrder(t *testing.T) {
	book, err := synth.New(synth.Options{Rows: 4000, Seed: 3})
	require.NoError(t, err)
	var text strings.Builder
	require.NoError(t, book.WriteCSV(&text))
	lines := slices.Collect(strings.Lines(text.String()))
	m, err := compiler.Compile("tci.tci", models.Reference(), compiler.Options{})
	require.NoError(t, err)

	type results struct {
		predictions map[string][]float64 // by line of the table
		reserve     *reserve.Result
		effects     *effects.Result
	}
	work := func(threads int) (r results) {
		data, err := table.Read(strings.NewReader(strings.Join(lines, "")), "book.csv", table.Options{})
		require.NoError(t, err)
		bound, err := m.Bind(data, compiler.BindOptions{Threads: threads})
		require.NoError(t, err)
		g := bound.Graph
		covariance := mat.NewSymDense(len(g.Layout().Parameters), nil)
		for i, p := range g.Layout().Parameters {
			covariance.SetSym(i, i, 1e-4+parameters{"cor(B,S)": 0.1}[p.Name])
		}
		fit := parameters(book.Parameters).fit(g, covariance)

		predicted, err := predict.Run(t.Context(), g, fit, predict.Options{Draws: 160, Seed: 5, Threads: threads})
		require.NoError(t, err)
		r.predictions = map[string][]float64{}
		for row, input := range g.Input {
			for _, c := range predicted.Columns {
				r.predictions[lines[input+1]] = append(r.predictions[lines[input+1]], c.Values[row])
			}
		}
		r.reserve, err = reserve.Run(t.Context(), g, fit, reserve.Options{Draws: 160, Seed: 5, Threads: threads})
		require.NoError(t, err)
		r.reserve.LargestRows = nil // they name rows of the table
		sum, se := unreported(g, predicted)
		assert.InDelta(t, sum, r.reserve.Unreported.Mean, 4*math.Hypot(se, r.reserve.Unreported.MeanError), "two estimates of one mean")
		r.effects, err = effects.Run(t.Context(), g, fit, effects.Options{Draws: 160, Seed: 5, Threads: threads})
		require.NoError(t, err)
		return r
	}

	want := work(1)
	assert.True(t, assert.ObjectsAreEqual(want, work(7)), "threads")
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(lines)-1, func(i, j int) { lines[i+1], lines[j+1] = lines[j+1], lines[i+1] })
	assert.True(t, assert.ObjectsAreEqual(want, work(2)), "row order")
}
