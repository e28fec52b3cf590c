package checks

import (
	"cmp"
	"math"
	"slices"
)

// Calibrate sorts forecasts by risk and sums them in up to so many groups, which are smaller
// where events are common. Rows of equal risk stay together, as their order may follow the outcome.
func Calibrate(forecasts []Forecast, groups int) (counts []Count) {
	forecasts = slices.Clone(forecasts)
	slices.SortFunc(forecasts, func(a, b Forecast) int {
		if a.Risk != b.Risk {
			return cmp.Compare(a.Risk, b.Risk)
		}
		return a.Row - b.Row
	})
	var total, sum float64
	for _, f := range forecasts {
		total += f.Rows * math.Sqrt(f.Risk)
	}
	for i, f := range forecasts {
		if i == 0 || f.Risk != forecasts[i-1].Risk && len(counts) < groups && sum >= total*float64(len(counts))/float64(groups) {
			counts = append(counts, Count{})
		}
		counts[len(counts)-1].Add(f.Count)
		sum += f.Rows * math.Sqrt(f.Risk)
	}
	return counts
}
