package family

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTailsMatchHighPrecisionValues(t *testing.T) {
	file, err := os.Open("testdata/tails.csv")
	require.NoError(t, err)
	defer file.Close()
	lines, err := csv.NewReader(file).ReadAll()
	require.NoError(t, err)
	covered := map[string]bool{}
	for _, line := range lines {
		x := make([]float64, len(line)-2)
		for i, cell := range line[2:] {
			x[i], err = strconv.ParseFloat(cell, 64)
			require.NoError(t, err)
		}
		covered[line[0]] = true
		d, y, n, eta := Lookup(line[0]).New(line[1], x[0]), x[1], x[2], x[3]
		for i, got := range []Jet{d.LogDensity(y, n, eta), d.LogCDF(y, n, eta), d.LogSurvival(y, n, eta)} {
			want, where := x[4+3*i:], []any{"%v, %s", line[:6], []string{"density", "CDF", "survival"}[i]}
			assert.InDelta(t, want[0], got.Value, 1e-9*math.Abs(want[0])+1e-300, where...)
			// A derivative may pass through 0, so it is also allowed a rounding of the order below it.
			if i > 0 && (line[0] == "beta" || line[0] == "negbinomial1") { // these are differenced
				assert.InDelta(t, want[1], got.D1, 1e-7*(1+math.Abs(want[1])), where...)
				assert.InDelta(t, want[2], got.D2, 1e-4*(1+math.Abs(want[2])), where...)
				continue
			}
			assert.InDelta(t, want[1], got.D1, 1e-9*math.Abs(want[1])+1e-14*math.Abs(want[0])+1e-300, where...)
			assert.InDelta(t, want[2], got.D2, 1e-8*math.Abs(want[2])+1e-12*math.Abs(want[1])+1e-300, where...)
		}
	}
	assert.Len(t, covered, len(Names()), "every family needs lines in tails.py")
}

// An exponential variable forgets, which gives any interval's mass in closed form.
func TestLogMassFarIntoEitherTail(t *testing.T) {
	for _, d := range []Dist{Lookup("gamma").New("log(mean)", 1), Lookup("exponential").New("log(mean)", 0)} {
		for _, low := range []float64{1e-200, 1e-9, 0.5, 40, 1e5} {
			want := -low + math.Log(-math.Expm1(-low))
			assert.InEpsilon(t, want, LogMass(d, low, 2*low, 1, 0).Value, 1e-12, "from %v", low)
		}
	}
}
