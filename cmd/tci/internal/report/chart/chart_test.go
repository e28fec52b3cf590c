package chart

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/plot"
)

func labels(ticks []plot.Tick) (list []string) {
	for _, tick := range ticks {
		list = append(list, tick.Label)
	}
	return list
}

func TestTicks(t *testing.T) {
	assert.Equal(t, []string{"-0.2", "0.0", "0.2", "0.4"}, labels(Numbers(4).Ticks(-0.25, 0.5)))
	assert.Equal(t, []string{"-4", "-2", "0", "2", "4"}, labels(Numbers(4).Ticks(-5.3, 4.9)))
	assert.Equal(t, []string{"0", "2M", "4M"}, labels(Numbers(2).Ticks(0, 5e6)))
	assert.Equal(t, []string{"0.03", "0.1", "0.3"}, labels(logTicks(0.02, 0.5)))
	assert.Equal(t, []string{"1971", "1972", "1973"}, labels(Dates.Ticks(10, 1200)))
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	odd := []float64{0, 1, -1, 1e-300, 1e17, 1e17 + 16, 1e99, 1e308, math.Inf(1), math.NaN()}
	for _, a := range odd {
		for _, b := range odd {
			c := New(Third, "x", "y")
			c.Line(Blue, 1, XY{X: a, Y: b}, XY{X: b, Y: b})
			c.Dots(Blue, 1, XY{X: a, Y: b})
			c.Bar(Sky, a, b, a)
			c.Level(Ink, a)
			c.Diagonal()
			assert.NotRegexp(t, "NaN|Inf", string(c.SVG("odd")), "%g, %g", a, b)
		}
	}
}

func TestShorten(t *testing.T) {
	assert.Equal(t, "a b", Shorten("a\nb", 5))
	assert.Equal(t, "äb…yz", Shorten("äbcdefxyz", 5))
}
