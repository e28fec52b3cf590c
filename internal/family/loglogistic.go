package family

import "math"

// The mean is finite only for a shape above 1, and the variance for a shape above 2.
func init() {
	register(&Family{
		Name: "loglogistic", Links: meanOrMedian, Support: Positive, Shape: "shape", ShapeFloor: 1,
		New: func(link string, shape float64) Dist {
			angle, shift, spread := math.Pi/shape, math.Inf(1), math.Inf(1)
			if shape > 1 {
				shift = math.Log(angle / math.Sin(min(angle, math.Pi*(shape-1)/shape)))
			}
			if shape > 2 {
				spread = math.Tan(angle)/angle - 1
			}
			return newPositive(link, logistic{}, shape, shift, spread)
		},
		Direct: map[string]Direct{LogMedian: located{law: logistic{}, sign: 1}.direct()},
	})
}
