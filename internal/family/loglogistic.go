package family

import "math"

// The mean is finite only for a shape above 1, and the variance for a shape above 2.
func init() {
	register(&Family{
		Name: "loglogistic", Links: logMean, Support: Positive, Shape: "shape", ShapeFloor: 1,
		New: func(_ string, shape float64) Dist {
			angle, spread := math.Pi/shape, math.Inf(1)
			if shape > 2 {
				spread = math.Tan(angle)/angle - 1
			}
			sine := math.Sin(min(angle, math.Pi*(shape-1)/shape))
			return newPositive(logistic{}, shape, math.Log(angle/sine), spread)
		},
	})
}
