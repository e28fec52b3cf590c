package family

func init() {
	register(&Family{
		Name: "exponential", Links: logMean, Support: Positive,
		New: func(string, float64) Dist { return newPositive(gumbel{}, 1, 0, 1) },
	})
}
