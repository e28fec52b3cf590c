package irls_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/fittest"
)

// Starts and reports happen at any moment, and only their dates are kept.
func TestDelaysOfAFewPeriodsAreRecovered(t *testing.T) {
	const chance, dispersion, slope = 0.5, 0.5, 0.4
	for period, days := range map[string]float64{"day": 1, "week": 7, "month": 30.44} {
		rng, text := rand.New(rand.NewPCG(1, 2)), []string{"start,report,x"}
		date := func(ago float64) string {
			return time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC).Add(-time.Duration(ago * 24 * float64(time.Hour))).Format(time.DateOnly)
		}
		for range 20_000 {
			start, x, report := 12*days*rng.Float64(), rng.NormFloat64(), ""
			if rng.Float64() < chance {
				report = date(start - distuv.Gamma{Alpha: 1 / dispersion, Beta: 1 / dispersion, Src: rng}.Rand()*1.5*days*math.Exp(slope*x))
			}
			text = append(text, fmt.Sprint(date(start), ",", report, ",", x))
		}
		data, err := table.Read(strings.NewReader(strings.Join(text, "\n")), "book.csv", table.Options{})
		require.NoError(t, err)
		e := fit(t, fittest.Bind(t, `data { start, report: date(period = "`+period+`") }
			const cutoff = 2023-12-31
			let claim = present(report)
			let delay = report - start
			claim ~ bernoulli { logit(p) = 1 }
			delay ~ gamma given claim {
				log(mean) = x
				truncate at cutoff - start
			}`, data))
		assertProper(t, e)
		for j, want := range []float64{0, math.Log(1.5 * days), slope, dispersion} {
			assert.InDelta(t, want, e.Values[j], 3.5*se(e, j), "%s, parameter %d", period, j)
			assert.Less(t, se(e, j), 0.02)
		}
	}
}
