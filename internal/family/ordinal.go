package family

import (
	"math"
	"math/rand/v2"
	"slices"
)

func init() {
	with := func(thresholds []float64) func(string, float64) Dist {
		thresholds = slices.Sorted(slices.Values(thresholds)) // a draw from their estimate's law may be out of order
		return func(link string, _ float64) Dist { return &ordinal{link: linkLaws[link], thresholds: thresholds} }
	}
	register(&Family{Name: "ordinal", Links: []string{"logit(p)", "probit(p)"}, Support: Ordered, New: with([]float64{0}), With: with})
}

// ordinal is 1 plus the number of thresholds below eta + Z, where Z follows the link's law
// (McCullagh, Journal of the Royal Statistical Society B 42, 1980).
type ordinal struct {
	curveless
	link       law
	thresholds []float64
}

func (d *ordinal) LogDensity(y, n, eta float64) Jet {
	if !whole(y) {
		return impossible
	}
	return LogMass(d, y-1, y, n, eta)
}

func (d *ordinal) LogCDF(y, _, eta float64) Jet {
	if lower, _, ok := outside(y-1, float64(len(d.thresholds))); ok {
		return lower
	}
	return d.link.lower(d.thresholds[int(y)-1] - eta).mirrored()
}

func (d *ordinal) LogSurvival(y, _, eta float64) Jet {
	if _, upper, ok := outside(y-1, float64(len(d.thresholds))); ok {
		return upper
	}
	return d.link.upper(d.thresholds[int(y)-1] - eta).mirrored()
}

// moments returns the mean and the mean square of the rank less 1.
func (d *ordinal) moments(eta float64) (mean, square float64) {
	for i, threshold := range d.thresholds {
		above := math.Exp(d.link.upper(threshold - eta).Value)
		mean, square = mean+above, square+float64(2*i+1)*above
	}
	return mean, square
}

func (d *ordinal) Mean(_, eta float64) float64 {
	mean, _ := d.moments(eta)
	return 1 + mean
}

func (d *ordinal) Variance(_, eta float64) float64 {
	mean, square := d.moments(eta)
	return square - mean*mean
}

func (d *ordinal) Quantile(p, n, eta float64) float64 { return max(1, search(d, below(p), n, eta)) }

func (d *ordinal) Draw(rng *rand.Rand, _, eta float64) float64 {
	passed, _ := slices.BinarySearch(d.thresholds, eta+d.link.draw(rng))
	return float64(1 + passed)
}
