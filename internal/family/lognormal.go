package family

import "math"

func init() {
	register(&Family{
		Name: "lognormal", Links: meanOrMedian, Support: Positive, Shape: "sigma",
		New: func(link string, sigma float64) Dist {
			return newPositive(link, normal{}, 1/sigma, sigma*sigma/2, math.Expm1(sigma*sigma))
		},
		Direct: map[string]Direct{
			"log(mean)": located{normal{}, -1, func(free float64) Jet { return Jet{0.5, 1, 2}.times(math.Exp(2 * free)) }}.direct(),
			LogMedian:   located{law: normal{}, sign: -1}.direct(),
		},
	})
}
