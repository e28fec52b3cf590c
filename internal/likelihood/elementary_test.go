package likelihood

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestElementaryFunctionsMatchPackageMath(t *testing.T) {
	rng, worst := rand.New(rand.NewPCG(1, 2)), 0.0
	for range 200_000 {
		small := math.Exp(-20 * rng.Float64() * rng.Float64())
		x := 705 * small * (2*rng.Float64() - 1)
		worst = max(worst, math.Abs(exp(x)/math.Exp(x)-1), math.Abs(log1p(small)/math.Log1p(small)-1))
	}
	assert.Less(t, worst, 1e-15)
	assert.Equal(t, []float64{0, 1, math.Inf(1), 0, 1e-300, math.Ln2},
		[]float64{exp(math.Inf(-1)), exp(0), exp(710), log1p(0), log1p(1e-300), log1p(1)})
	assert.True(t, math.IsNaN(exp(math.NaN())) && math.IsNaN(log1p(math.NaN())))
}
