package family

import "math"

func init() {
	register(&Family{
		Name: "weibull", Links: logMean, Support: Positive, Shape: "shape",
		New: func(_ string, shape float64) Dist {
			shift := lgamma(1 + 1/shape)
			return newPositive(gumbel{}, shape, shift, math.Expm1(lgamma(1+2/shape)-2*shift))
		},
	})
}
