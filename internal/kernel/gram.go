package kernel

// WeightedCross adds the sum over i of w[i] x[a][i] y[b][i] to out[a*stride+b], for every column a
// of x and b of y. Each column must be at least as long as w; some hundreds of rows suit it best.
func WeightedCross(out []float64, stride int, w []float64, x, y [][]float64) {
	for a := range x {
		for b := range y {
			var sum float64
			for i, weight := range w {
				sum += weight * x[a][i] * y[b][i]
			}
			out[a*stride+b] += sum
		}
	}
}

// WeightedGram is WeightedCross of x with itself, for b >= a only: the rest of out is left alone.
func WeightedGram(out []float64, stride int, w []float64, x [][]float64) {
	for a := range x {
		WeightedCross(out[a*stride+a:], stride, w, x[a:a+1], x[a:])
	}
}
