package forecast_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/synth"
	"github.com/tci/tci/models"
	"github.com/tci/tci/runtime/predict"
)

// A short list of rows is integrated on every node. Listed many times over, the same rows at the same draws take a sample of them.
func TestASampleOfNodesStaysWithinItsErrors(t *testing.T) {
	book, err := synth.New(synth.Options{Rows: 2000, Seed: 3})
	require.NoError(t, err)
	data, err := book.Table()
	require.NoError(t, err)
	m, err := compiler.Compile("tci.tci", models.Reference(), compiler.Options{})
	require.NoError(t, err)
	bound, err := m.Bind(data, compiler.BindOptions{})
	require.NoError(t, err)
	g := bound.Graph
	fit, rows := parameters(book.Parameters).fit(g, mat.NewSymDense(len(g.Layout().Parameters), nil)), outcomes.AllRows(g)
	run := func(copies int, residuals bool) *predict.Result {
		r, err := predict.Run(t.Context(), g, fit, predict.Options{Rows: slices.Repeat(rows, copies), Residuals: residuals, Draws: 64, Seed: 5})
		require.NoError(t, err)
		return r
	}

	all, sampled := run(1, true), run(40, false)
	for _, c := range sampled.Columns {
		if c.Quantity == predict.PError {
			continue
		}
		var squares, count float64
		for i, want := range all.Column(c.Outcome, c.Quantity) {
			if c.Quantity == predict.P {
				require.InEpsilon(t, want, c.Values[i], 1e-3, "row %d", i)
			} else if z := (c.Values[i] - want) / c.Errors[i]; !math.IsNaN(z) {
				squares, count = squares+z*z, count+1
			}
		}
		assert.LessOrEqual(t, squares, count, c.Name)
	}

	// Residuals need the latents' means, to which the nodes of a rare event say next to nothing.
	many := run(10, true)
	for k := range g.Responses() {
		for i, want := range all.Column(k, predict.QuantileResidual) {
			if !math.IsNaN(want) {
				require.InDelta(t, want, many.Column(k, predict.QuantileResidual)[i], 1e-3, "row %d", i)
			}
		}
	}
}
