package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/runtime/predict"
)

// The margins are four standard errors.
func TestPredictionsCover(t *testing.T) {
	shares, err := predictionCoverage(t.Context(), 30, 240, predict.Options{Draws: 256, Seed: 1, Threads: 1})
	require.NoError(t, err)
	for check, margin := range []float64{0.06, 0.06, 0.22, 0.22} {
		assert.InDelta(t, predictionLevel, stat.Mean(shares[check], nil), margin, predictionChecks[check])
	}
}
