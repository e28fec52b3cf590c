package ask

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime"
)

// Unless a test says otherwise, its values come from lme4's fixef, vcov and VarCorr, with nAGQ of 15 or more.

func fitOf(t *testing.T, model, data string, options runtime.Options) *runtime.Result {
	t.Helper()
	rows, err := table.Open("../../../../models/"+data+".csv", table.Options{})
	require.NoError(t, err)
	fit, err := runtime.Fit(t.Context(), fittest.Bind(t, model, rows), options)
	require.NoError(t, err)
	return fit
}

func herds(t *testing.T, factor, formula string) *runtime.Result {
	t.Helper()
	model := fmt.Sprintf("data { period: %s }\nincidence ~ binomial {\ntrials size\nlogit(p) = %s\n}", factor, formula)
	return fitOf(t, model, "cbpp", runtime.Options{})
}

func days(t *testing.T) *runtime.Result {
	t.Helper()
	return fitOf(t, "Reaction ~ gaussian { mean = factor(Days) + (1 | Subject) }", "sleepstudy", runtime.Options{REML: true})
}

func TestContrastsEqualThoseOfLme4(t *testing.T) {
	cbpp := herds(t, "factor", "period + (1 | herd)")
	slopes := fitOf(t, "Reaction ~ gaussian { mean = Days + (Days | Subject) }", "sleepstudy", runtime.Options{})
	for _, c := range []struct {
		fit          *runtime.Result
		text         string
		estimate, se float64
	}{
		{cbpp, "period[2] - (period[3] + incidence.period[4])/2", 0.3622364, 0.3528140},
		{cbpp, "period[2] - period[1] = .5*period[3] - -period[4]*5e-1", 0.3622364, 0.3528140},
		{slopes, "(Intercept) + 9 * Days = 300", 45.610679, 14.216477},
		{days(t), "factor(Days)[4]-factor(Days)[9]", -62.2018, 10.475307},
	} {
		got, err := NewContrast(c.fit, c.text)
		require.NoError(t, err)
		assert.InDelta(t, c.estimate, got.Estimate, 1e-3*c.se, c.text)
		assert.InEpsilon(t, c.se, got.SE, 1e-3, c.text)
		assert.InDelta(t, c.estimate+1.959964*c.se, got.Interval.High, 3e-3*c.se, c.text)
	}
	for text, message := range map[string]string{
		"period[5]": "no parameter is called period[5]", "period[2] * period[3]": "not linear", "1/period[2]": "not linear",
		"period[2]/0": "divides by 0", "(period[2]": "not closed", "period[2] -": "is missing", "": "is missing",
		"2 period[2]": "expected +", "period[1]": "nothing in it varies", "1e999*period[2]": "in the contrast",
	} {
		_, err := NewContrast(cbpp, text)
		require.ErrorContains(t, err, message, text)
	}
}

func TestAShortNameMustBeOfOneOutcome(t *testing.T) {
	data := fittest.Table(t, 20, "x y z", func(_ int, rng *rand.Rand) []float64 { return []float64{rng.Float64(), rng.Float64(), rng.Float64()} })
	fit, err := runtime.Fit(t.Context(), fittest.Bind(t, "y ~ gaussian { mean = x }\nz ~ gaussian { mean = x }", data), runtime.Options{})
	require.NoError(t, err)
	_, err = NewContrast(fit, "x")
	require.ErrorContains(t, err, "could be y.x or z.x")
}

func TestTermsAreTestedAfterAllButTheirInteractions(t *testing.T) {
	for _, factor := range []string{"factor", "factor(ref = 3)", `factor(contrasts = "sum")`} {
		got, err := Terms(herds(t, factor, "period * log(size) + (1 | herd)"))
		require.NoError(t, err)
		require.Len(t, got, 3)
		for i, want := range []Term{{Term: "period", DF: 3, Chisq: new(18.293532)}, {Term: "log(size)", DF: 1, Chisq: new(0.0288023)}, {Term: "period:log(size)", DF: 3, Chisq: new(3.999391)}} {
			assert.Equal(t, []any{want.Term, want.DF}, []any{got[i].Term, got[i].DF})
			assert.InDelta(t, *want.Chisq, *got[i].Chisq, 0.01, factor)
		}
		assert.InDelta(t, 0.2615, *got[2].P, 1e-3)
	}
}

func TestNamesAreReadAgainstTheLevels(t *testing.T) {
	frozen := &graph.Frozen{
		Levels: map[string][]string{"cut(x, 1)": {"(-Inf,1]", "(1,Inf)"}, "a": {"1", "1]:b[2"}},
		Bases:  map[string]graph.Basis{"poly(x, 2)": {}},
		Types:  map[string]string{"p:e": "number", "p": "number"},
	}
	for name, want := range map[string][]string{
		"cut(x, 1)[(-Inf,1]]:poly(x, 2)[2]": {"cut(x, 1)", "poly(x, 2)"},
		"a[1]:b[2]":                         {"a"},
		"p:e:a[1]":                          {"p:e", "a"},
		`(s == "a:b"):p`:                    {`(s == "a:b")`, "p"},
	} {
		got, _ := split(name, frozen)
		assert.Equal(t, want, got)
	}
}

func TestRatingTable(t *testing.T) {
	got, err := Ratios(herds(t, "factor", "period + (1 | herd)"))
	require.NoError(t, err)
	require.Len(t, got, 5)
	for i, want := range []float64{0.2467885, 1, 0.3710536, 0.3237416, 0.2060820} {
		assert.InEpsilon(t, want, *got[i].Ratio, 1e-3)
		assert.Equal(t, i == 1, got[i].Reference)
	}
	assert.Equal(t, []string{"odds", "period", "1"}, []string{got[1].Kind, got[1].Term, got[1].Level})

	got, err = Ratios(herds(t, `factor(contrasts = "sum")`, "period"))
	require.NoError(t, err)
	last := got[4] // against R's glm
	assert.InDeltaSlice(t, []float64{0.4874016, 0.2670143, 0.8896913}, []float64{*last.Ratio, last.Interval.Low, last.Interval.High}, 1e-4)

	_, err = Ratios(days(t))
	require.ErrorContains(t, err, "there are no ratios")
}

func TestVarianceShares(t *testing.T) {
	got, err := Variances(days(t))
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{37.087266, 31.425921}, []float64{got[0].SD, got[1].SD}, 1e-3)
	assert.InDelta(t, 1375.46533/(1375.46533+987.58849), *got[0].Share, 1e-5)
	// By the mean squares of a balanced design, on 17 and 153 degrees of freedom.
	ratio := 1375.46533 / 987.58849
	se := (1 + 1/(10*ratio)) * math.Sqrt(2.0/17+2.0/153)
	assert.InDelta(t, 1/(1+math.Exp(1.959964*se)/ratio), got[0].ShareInterval.Low, 1e-3)

	got, err = Variances(herds(t, "factor", "period + (1 | herd)"))
	require.NoError(t, err)
	assert.InDelta(t, 0.4193/(0.4193+3.28987), *got[0].Share, 1e-4)
	assert.InDelta(t, math.Exp(0.6475), *got[0].Ratio, 1e-3)

	got, err = Variances(fitOf(t, "latent W along Days walk\nReaction ~ gaussian { mean = W + (1 | Subject) }", "sleepstudy", runtime.Options{}))
	require.NoError(t, err)
	for _, v := range got {
		assert.Nil(t, v.Share, "a walk has no one variance")
	}
}
