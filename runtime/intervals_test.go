package runtime_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/runtime"
)

// Five values from each of six batches, as in lme4: yields of a dye (Davies, 1947), and numbers that
// Box and Tiao (1973) made up.
const (
	dyestuff = `1545 1440 1440 1520 1580 1540 1555 1490 1560 1495 1595 1550 1605 1510 1560
		1445 1440 1595 1465 1545 1595 1630 1515 1635 1625 1520 1455 1450 1480 1445`
	dyestuff2 = `7.298 3.846 2.434 9.566 7.99 5.22 6.556 0.608 11.788 -0.892 0.11 10.386 13.434 5.51 8.166
		2.212 4.852 7.092 9.288 4.98 0.282 9.014 4.458 9.446 7.198 1.722 4.782 8.106 0.758 3.758`
)

func batches(values string) string {
	data := "batch,y\n"
	for i, y := range strings.Fields(values) {
		data += fmt.Sprintf("%d,%s\n", i/5, y)
	}
	return data
}

// The limits are those of confint in lme4 and, without latents, in R's glm.
func TestProfilesEqualThoseOfLme4(t *testing.T) {
	const herds = "data { period: factor }\nincidence ~ binomial {\ntrials size\nlogit(p) = period %s\n}"
	for name, c := range map[string]struct {
		model, data string
		options     runtime.Options
		want        map[string][2]float64
	}{
		"dyestuff by REML": {"y ~ gaussian { mean = (1 | batch) }", batches(dyestuff), runtime.Options{REML: true}, map[string][2]float64{
			"y.(Intercept)": {1486.4515, 1568.5485}, "y.(1|batch)": {12.198535, 84.063047}, "y.sigma": {38.229985, 67.657696},
		}},
		"sleepstudy": {readFile(t, "../models/sleepstudy.tci"), readFile(t, "../models/sleepstudy.csv"), runtime.Options{}, map[string][2]float64{
			"Reaction.(Intercept)": {237.68070, 265.12951}, "Reaction.Days": {7.3586533, 13.575919},
			"Reaction.A": {14.381481, 37.716019}, "Reaction.B:Days": {3.8011648, 8.7533667},
			"Reaction.sigma": {22.898266, 28.857997}, "cor(A,B)": {-0.4815004, 0.6849861},
		}},
		"cbpp at 90%, by 25 nodes": {fmt.Sprintf(herds, "+ (1 | herd)"), readFile(t, "../models/cbpp.csv"), runtime.Options{Level: 0.9}, map[string][2]float64{
			"incidence.(Intercept)": {-1.8144817, -1.0214433}, "incidence.period[4]": {-2.3393508, -0.9182562},
			"incidence.(1|herd)": {0.3919230, 1.0175860},
		}},
		"cbpp without herds": {fmt.Sprintf(herds, ""), readFile(t, "../models/cbpp.csv"), runtime.Options{}, map[string][2]float64{
			"incidence.period[2]": {-1.7695366, -0.6204795}, "incidence.period[4]": {-2.6806594, -1.0375518},
		}},
	} {
		t.Run(name, func(t *testing.T) {
			c.options.Interval = runtime.IntervalProfile
			checkLimits(t, fit(t, c.model, c.data, c.options), c.want)
		})
	}
}

func checkLimits(t *testing.T, r *runtime.Result, want map[string][2]float64) {
	t.Helper()
	require.Equal(t, runtime.IntervalProfile, r.Options.Interval, r.Warnings)
	for name, limits := range want {
		got := r.Parameter(name).Interval
		require.NotNil(t, got, name)
		assert.InDeltaSlice(t, limits[:], []float64{got.Low, got.High}, 3e-4*(limits[1]-limits[0]), name)
	}
}

// The limits come from R: optim and uniroot on a trapezoid rule of 141 nodes.
func TestProfileOfABarelyInformedLatent(t *testing.T) {
	r := fit(t, caseFile(t, "rats.tci"), caseFile(t, "rats.csv"), runtime.Options{Interval: runtime.IntervalProfile})
	require.Empty(t, r.Integration)
	checkLimits(t, r, map[string][2]float64{"time.rx": {-0.3698817, -0.0287330}, "time.L": {0.1762849, 0.5435890}})
}

// The batches' variance is 0 at the estimate, and leaves 0 as the mean moves away. The mean's limits
// solve the closed form of a balanced design, and the other is lme4's.
func TestProfileLeavesABoundary(t *testing.T) {
	r := fit(t, "y ~ gaussian { mean = (1 | batch) }", batches(dyestuff2), runtime.Options{Interval: runtime.IntervalProfile})
	checkLimits(t, r, map[string][2]float64{"y.(Intercept)": {4.3128375, 7.0183625}, "y.(1|batch)": {0, 2.0840435}})
	assert.Zero(t, r.Parameter("y.(1|batch)").Interval.Low)
}

func TestProfileSaysWhatItCouldNotDo(t *testing.T) {
	const data = "x,y\n0,0\n0,1\n0,0\n0,1\n1,1\n1,1\n1,1\n"
	g := bind(t, "y ~ bernoulli { logit(p) = x }", data, compiler.Options{})
	r, err := runtime.Fit(t.Context(), g, runtime.Options{Interval: runtime.IntervalProfile})
	require.NoError(t, err)
	names, _ := found(r, runtime.NoProfile)
	assert.Equal(t, []string{"y.x"}, names)
	assert.Nil(t, r.Parameter("y.x").Interval)
	assert.Contains(t, r.Summary(), "the upper limit")

	require.NoError(t, r.SetIntervals(t.Context(), nil, runtime.Options{}))
	assert.NotContains(t, r.Summary(), "profile")
	other := bind(t, "y ~ bernoulli { logit(p) = x }", data+"1,0\n", compiler.Options{})
	require.ErrorContains(t, r.SetIntervals(t.Context(), other, runtime.Options{Interval: runtime.IntervalProfile}), "data that were fitted")

	quasi := fit(t, "y ~ quasipoisson { log(mean) = x }", data, runtime.Options{Interval: runtime.IntervalProfile})
	assert.Empty(t, quasi.Options.Interval)
	assert.Contains(t, quasi.Summary(), "could not be profiled")
	assert.NotNil(t, quasi.Parameter("y.x").Interval)
}
