package family

import "math"

func init() {
	register(&Family{
		Name: "lognormal", Links: meanOrMedian, Support: Positive, Shape: "sigma",
		New: func(link string, sigma float64) Dist {
			return newPositive(link, normal{}, 1/sigma, sigma*sigma/2, math.Expm1(sigma*sigma))
		},
	})
}
