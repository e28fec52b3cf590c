package family

import "math"

func init() {
	register(&Family{
		Name: "weibull", Links: meanOrMedian, Support: Positive, Shape: "shape",
		New: func(link string, shape float64) Dist {
			shift := lgamma(1 + 1/shape)
			return newPositive(link, gumbel{}, shape, shift, math.Expm1(lgamma(1+2/shape)-2*shift))
		},
	})
}
