package family

func init() {
	register(&Family{
		Name: "gamma", Links: logMean, Support: Positive, Shape: "dispersion",
		New: func(_ string, dispersion float64) Dist {
			return newPositive(newLogGamma(1/dispersion), 1, 0, dispersion)
		},
	})
}
