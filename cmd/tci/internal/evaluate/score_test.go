package evaluate

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestScoresEqualBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	trials := make([]trial, 500)
	var actual, expected, adev, brier, logScore, pairs, ordered float64
	for i := range trials {
		p, y := float64(1+rng.IntN(60))/64, 0.0 // with many ties
		if trials[i] = (trial{p, rng.Float64() < p, 1}); trials[i].happened {
			y, actual = 1, actual+1
		}
		expected, adev, brier = expected+p, adev+math.Abs(y-p), brier+(y-p)*(y-p)
		logScore -= y*math.Log(p) + (1-y)*math.Log(1-p)
	}
	for _, yes := range trials {
		for _, no := range trials {
			if yes.happened && !no.happened {
				pairs++
				if yes.p > no.p {
					ordered++
				} else if yes.p == no.p {
					ordered += 0.5
				}
			}
		}
	}
	s := score("", "", trials)
	assert.Equal(t, actual, s.Actual)
	assert.InDeltaSlice(t, []float64{expected, adev, brier / 500, logScore / 500, ordered / pairs},
		[]float64{s.Expected, s.ADEV, s.Brier, s.LogScore, *s.AUC}, 1e-9)

	require.Len(t, s.Calibration, 10)
	for _, bin := range s.Calibration {
		want := Bin{Low: bin.Low, High: bin.High}
		for _, trial := range trials {
			if bin.Low <= trial.p && trial.p <= bin.High {
				want.Rows, want.Expected = want.Rows+1, want.Expected+trial.p
				if trial.happened {
					want.Actual++
				}
			}
		}
		assert.Equal(t, want, bin)
		assert.InDelta(t, 50, bin.Rows, 15)
	}
}

func TestWeightsCountAsRepeatedRows(t *testing.T) {
	want := score("", "", []trial{{0.25, true, 1}, {0.25, false, 1}, {0.25, false, 1}, {0.25, false, 1}, {0.5, true, 1}, {0.5, true, 1}})
	assert.Equal(t, want, score("", "", []trial{{0.25, true, 1}, {0.25, false, 3}, {0.5, true, 2}}))
}

func TestScoresStayFinite(t *testing.T) {
	s := score("", "", []trial{{0, true, 1}, {1, true, 1}})
	assert.InDelta(t, 9*math.Ln10/2, s.LogScore, 1e-12)
	assert.Nil(t, s.AUC)
}
