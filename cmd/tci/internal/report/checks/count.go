package checks

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Count sets the total of an outcome in some rows against what the model expects.
type Count struct {
	Rows, Seen, Expected, Variance float64
	Most                           float64 // the greatest total that is possible, which may be +Inf
	// Residual is set if Seen is a sum of normal residuals. Expected is then 0.
	Residual bool
}

// Add counts further rows.
func (c *Count) Add(other Count) {
	c.Rows, c.Seen, c.Expected = c.Rows+other.Rows, c.Seen+other.Seen, c.Expected+other.Expected
	c.Variance, c.Most, c.Residual = c.Variance+other.Variance, c.Most+other.Most, c.Residual || other.Residual
}

func (c Count) times(weight float64) Count {
	return Count{weight * c.Rows, weight * c.Seen, weight * c.Expected, weight * c.Variance, weight * c.Most, c.Residual}
}

// Range returns the totals that the model expects about 95 times in 100. It works on the square
// root of a count, which is nearer normal when events are few.
func (c Count) Range() (low, high float64) {
	if c.Residual {
		return -1.96 * math.Sqrt(c.Variance), 1.96 * math.Sqrt(c.Variance)
	}
	if c.Expected <= 0 {
		return 0, 0
	}
	root, reach := math.Sqrt(c.Expected), 0.98*math.Sqrt(c.Variance/c.Expected)
	low, high = max(0, root-reach), root+reach
	return low * low, min(high*high, c.Most)
}

// deviance is about chi-squared on one degree of freedom. For a count it is that of a binomial or
// Poisson one, scaled to the count's own variance, which holds far better than Pearson's statistic
// where little is expected.
func (c Count) deviance() float64 {
	switch excess := c.Seen - c.Expected; {
	case math.Abs(excess) <= 1e-9*c.Expected:
		return 0
	case c.Residual || c.Seen < 0 || c.Variance == 0:
		return excess * excess / c.Variance
	}
	poisson := func(seen, expected float64) float64 {
		if seen <= 0 {
			return 2 * expected
		}
		return 2 * (seen*math.Log(seen/expected) - seen + expected)
	}
	deviance := poisson(c.Seen, c.Expected)
	if !math.IsInf(c.Most, 1) {
		deviance += poisson(c.Most-c.Seen, c.Most-c.Expected)
	}
	return deviance * c.Expected * (1 - c.Expected/c.Most) / c.Variance
}

// ample reports whether a count is near enough normal to be tested: as near as a Poisson one of mean 5.
func (c Count) ample() bool {
	const least = 5
	if c.Residual || !math.IsInf(c.Most, 1) {
		return c.Variance >= least
	}
	return c.Expected*c.Expected > least*c.Variance
}

// ChiSquared returns the p-value of some independent counts, after pooling small ones with their
// neighbours. It takes no degrees of freedom off for the estimates, and so errs towards passing.
func ChiSquared(counts []Count) float64 {
	pools := []Count{{}}
	for _, c := range counts {
		last := &pools[len(pools)-1]
		if last.Add(c); last.ample() {
			pools = append(pools, Count{})
		}
	}
	if last := len(pools) - 1; last > 0 {
		pools[last-1].Add(pools[last])
		pools = pools[:last]
	}
	var sum float64
	for _, c := range pools {
		sum += c.deviance()
	}
	return chiSquaredTail(sum, float64(len(pools)))
}

// chiSquaredTail is 0 for a statistic that is not finite: something happened that the fit rules out.
func chiSquaredTail(statistic, df float64) float64 {
	switch {
	case statistic <= 0:
		return 1
	case !(statistic < math.Inf(1)):
		return 0
	}
	return distuv.ChiSquared{K: df}.Survival(statistic)
}
