package observation

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tci/tci/internal/family"
)

func dated(name string, window, tick float64, seen ...float64) Row {
	return NewRule(name, true, nil, nil, []float64{window}, tick/2).Seeing(seen, nil).At(0)
}

// With a mean of m ticks, an exponential delay is later than w with probability m (1 - exp(-1/m)) exp(-w/m).
func TestDatedExponentialHasItsClosedForm(t *testing.T) {
	d := family.Lookup("exponential").New("log(mean)", 0)
	for _, tick := range []float64{1, 7, 1 / 365.25} {
		for _, m := range []float64{0.3, 3, 300} {
			eta, late := math.Log(m*tick), func(w float64) float64 { return min(1, -m*math.Expm1(-1/m)*math.Exp(-w/m)) }
			for _, w := range []float64{0, 1, 2, 7} {
				assert.InEpsilon(t, late(w), math.Exp(dated("exponential", w*tick, tick).LogLate(d, eta)), 1e-6)
				assert.InEpsilon(t, (late(w-1)-late(w))/tick, math.Exp(LogDated(d, w*tick, tick, eta).Value), 1e-6)
			}
		}
	}
}

func TestDatedDrawsHaveTheProbabilitiesOfTheLikelihood(t *testing.T) {
	const n = 20_000
	for _, name := range []string{"gamma", "weibull", "lognormal", "loglogistic"} {
		for _, window := range []float64{-1, 0, 3, 12} {
			f := family.Lookup(name)
			d, row, rng := f.New("log(mean)", f.ShapeFloor+0.7), dated(name, window, 1, 20), rand.New(rand.NewPCG(1, 2))
			counts := map[float64]float64{}
			for range n {
				y, _ := row.DrawLate(d, rng, 0.4)
				counts[y]++
			}
			assert.Zero(t, counts[window])
			for y := window + 1; y < window+4; y++ {
				p := math.Exp(LogDated(d, y, 1, 0.4).Value - row.LogLate(d, 0.4))
				assert.InDelta(t, p, counts[y]/n, 4*math.Sqrt(p/n), "%s at %v beyond %v", name, y, window)
			}
		}
	}
}

func TestOnlyShortDelaysAreBlurred(t *testing.T) {
	ticks := func(seen []float64, y float64) (list []float64) {
		add := func(t Term) { list = append(list, t.Tick) }
		dated("gamma", y, 1, seen...).Terms(y, 0, add)
		dated("gamma", y, 1, seen...).UnseenTerms(add)
		return list
	}
	long := []float64{30, 100, 200, 300, 400, 500}
	assert.Equal(t, []float64{1, 0}, ticks(long, 0))
	assert.Equal(t, []float64{0, 0}, ticks(long, 1))
	assert.Equal(t, []float64{1, 0}, ticks(append(long, 5), 7))
	assert.Equal(t, []float64{1, 1}, ticks([]float64{29, 30, 30, 31, 45}, 45))
}
