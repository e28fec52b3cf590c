package family

import "math"

func init() {
	register(&Family{
		Name: "weibull", Links: meanOrMedian, Support: Positive, Shape: "shape",
		New: func(link string, shape float64) Dist {
			shift := lgamma(1 + 1/shape)
			return newPositive(link, gumbel{}, shape, shift, math.Expm1(lgamma(1+2/shape)-2*shift))
		},
		Direct: map[string]Direct{
			"log(mean)": located{gumbel{}, 1, func(free float64) Jet {
				inverse := math.Exp(-free)
				return lgammaJet(1 + inverse).inLog(inverse).mirrored()
			}}.direct(),
			LogMedian: located{gumbel{}, 1, func(free float64) Jet {
				return Jet{1, -1, 1}.times(math.Log(math.Ln2) * math.Exp(-free))
			}}.direct(),
		},
	})
}
