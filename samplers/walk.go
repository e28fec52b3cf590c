package samplers

import "math/rand/v2"

// RandomWalk makes one random-walk Metropolis move for each of some variables, which must be
// independent given all others. It fills steps with normal proposals of that standard deviation, and
// asks logRatios what each would add to the log density. It then sets the steps that it rejects to 0,
// and returns how many it accepts. A log ratio of NaN is rejected.
func RandomWalk(rng *rand.Rand, sd float64, steps []float64, logRatios func(steps []float64) []float64) (accepted int) {
	for i := range steps {
		steps[i] = sd * rng.NormFloat64()
	}
	for i, logRatio := range logRatios(steps)[:len(steps)] {
		if logRatio >= 0 || logRatio >= -rng.ExpFloat64() {
			accepted++
		} else {
			steps[i] = 0
		}
	}
	return accepted
}
