package runtime_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/internal/synth"
	"github.com/tci/tci/runtime"
)

// plainBookModel is the reference model with few terms.
const plainBookModel = `
const cutoff = 2019-12-31
latent B by buyer, S by seller correlated
let claim = present(claim_date)
let delay = claim_date - start_date
claim ~ bernoulli {
  logit(p) = log(insured_amount) + B + S
  prior loadings ~ normal(0, 5)
}
delay ~ gamma given claim {
  log(mean) = B
  truncate at cutoff - start_date
}
variant glm { drop B, S }
`

func bookCSV(t *testing.T, rows int) string {
	t.Helper()
	book, err := synth.New(synth.Options{Rows: rows, Seed: 1})
	require.NoError(t, err)
	var text strings.Builder
	require.NoError(t, book.WriteCSV(&text))
	return text.String()
}

// found returns the parameters that findings of one kind name, and whether there is such a finding.
func found(r *runtime.Result, kind runtime.FindingKind) (names []string, ok bool) {
	for _, f := range r.Status.Findings {
		if f.Kind == kind {
			names, ok = append(names, f.Parameters...), true
		}
	}
	return names, ok
}

func TestShortFollowUp(t *testing.T) {
	data := bookCSV(t, 60000) // it starts on 2015-01-01
	for cutoff, want := range map[string]bool{"2015-05-31": true, "2015-08-31": true, "2017-12-31": false, "2019-12-31": false} {
		g := bind(t, plainBookModel, data, compiler.Options{Variants: []string{"glm"}, Set: map[string]string{"cutoff": cutoff}})
		result, err := runtime.Fit(t.Context(), g, runtime.Options{})
		require.NoError(t, err)
		_, got := found(result, runtime.ShortFollowUp)
		assert.Equal(t, want, got, cutoff)
	}
}

func TestSeparationIsNamedAndHasNoStandardError(t *testing.T) {
	result := fit(t, "y ~ bernoulli { logit(p) = g }", "g,y\na,0\na,1\na,1\nb,0\nb,0\nb,0\n", runtime.Options{})
	names, _ := found(result, runtime.Boundary)
	assert.Equal(t, []string{"y.g[b]"}, names)
	assert.True(t, result.Converged)
	assert.Nil(t, result.Parameter("y.g[b]").SE)
	assert.InDelta(t, 1/math.Sqrt(3*2.0/3*1.0/3), *result.Parameter("y.(Intercept)").SE, 1e-3)
	assert.Contains(t, result.Summary(), "prior coefficients")
}

// groupedData has 12 groups of 6 rows. Within each, x is centred, and the noise has mean 0 and
// no slope in x.
func groupedData(y func(group int, x float64) float64) string {
	text := "g,x,y\n"
	for group := range 12 {
		for i, noise := range []float64{1, -2, 1, 1, -2, 1} {
			x := float64(i) - 2.5
			text += fmt.Sprintf("g%d,%g,%g\n", group, x, y(group, x)+noise*(0.5+0.05*float64(group)))
		}
	}
	return text
}

func TestLoadingAtZero(t *testing.T) {
	data := groupedData(func(_ int, x float64) float64 { return 3 + x })
	result := fit(t, "latent U by g\ny ~ gaussian { mean = x + U }", data, runtime.Options{})
	names, _ := found(result, runtime.Boundary)
	assert.Equal(t, []string{"y.U"}, names)
	assert.True(t, result.Converged)
	assert.Contains(t, strings.Join(result.Warnings, "\n"), "boundary of 0")
}

func TestCorrelationAtOne(t *testing.T) {
	data := groupedData(func(group int, x float64) float64 { return float64(group) * (1 + x/3) })
	result := fit(t, "latent A, B by g correlated\ny ~ gaussian { mean = x + A + B:x }", data, runtime.Options{})
	names, _ := found(result, runtime.Boundary)
	assert.Equal(t, []string{"cor(A,B)"}, names)
	assert.True(t, result.Converged)
}

func TestFlatDirection(t *testing.T) {
	data := groupedData(func(group int, x float64) float64 { return float64(group) + x })
	result := fit(t, "latent A by g\nlatent B by g\ny ~ gaussian { mean = x + A + B }", data, runtime.Options{})
	names, _ := found(result, runtime.Flat)
	assert.Equal(t, []string{"y.A", "y.B"}, names, "only the sum of their squares is determined")
	assert.NotNil(t, result.Parameter("y.x").SE)
}

func TestNotConvergedIsSaidAboveTheEstimates(t *testing.T) {
	result := fit(t, "y ~ gaussian { mean = x }", "x,y\n1,2\n2,4\n3,6\n4,8\n", runtime.Options{})
	assert.False(t, result.Converged)
	above, _, ok := strings.Cut(result.Summary(), "y.(Intercept)")
	require.True(t, ok)
	assert.Contains(t, above, "NOT CONVERGED")
}
