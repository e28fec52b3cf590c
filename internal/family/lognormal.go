package family

import "math"

func init() {
	register(&Family{
		Name: "lognormal", Links: logMean, Support: Positive, Shape: "sigma",
		New: func(_ string, sigma float64) Dist {
			return newPositive(normal{}, 1/sigma, sigma*sigma/2, math.Expm1(sigma*sigma))
		},
	})
}
