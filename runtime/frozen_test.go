package runtime_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime"
)

// Every version must open every fit file that an earlier one wrote. Never write format1.json again.
func TestFormat1StillOpens(t *testing.T) {
	result, err := runtime.Load("testdata/format1.json")
	require.NoError(t, err)
	assert.True(t, result.Converged)
	assert.Equal(t, 180, result.Rows.Used)
	assert.Equal(t, uint64(1), result.Options.Seed)
	assert.InDelta(t, -875.97, result.LogLik.Value, 0.1) // this and the figures below are lme4's

	model, err := compiler.Restore(result.Model, nil)
	require.NoError(t, err)
	rows, err := table.Open("../models/sleepstudy.csv", table.Options{})
	require.NoError(t, err)
	book, err := model.Bind(rows, compiler.BindOptions{Purpose: compiler.ForPrediction})
	require.NoError(t, err)
	assert.Equal(t, result.Model.RowHash, book.Graph.Source.RowHash, "a fit must still know its own data")

	values, err := result.Values(book.Graph)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{251.41, 10.47, 23.78, 5.72, 25.59, 0.08}, values, 0.5)
	covariance, err := result.CovarianceMatrix(book.Graph)
	require.NoError(t, err)
	assert.InEpsilon(t, 1.502*1.502, covariance.At(1, 1), 0.1)
}
