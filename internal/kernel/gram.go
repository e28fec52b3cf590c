package kernel

// WeightedCross adds the sum over i of w[i] x[a][i] y[b][i] to out[a*stride+b], for every column a
// of x and b of y. Each column must be at least as long as w; some hundreds of rows suit it best.
func WeightedCross(out []float64, stride int, w []float64, x, y [][]float64) {
	weightedCross(out, stride, w, x, y, false)
}

// WeightedGram is WeightedCross of x with itself, for b >= a only: the rest of out is left alone.
func WeightedGram(out []float64, stride int, w []float64, x [][]float64) {
	weightedCross(out, stride, w, x, x, true)
}

// weightedCross works by square tiles. Every entry is summed in the same order wherever it stands,
// so that equal columns give equal products.
func weightedCross(out []float64, stride int, w []float64, x, y [][]float64, upper bool) {
	var sums [tile][tile]float64
	for a := 0; a < len(x); a += tile {
		left, first := tileColumns(x[a:], len(w)), 0
		if upper {
			first = a
		}
		for b := first; b < len(y); b += tile {
			right := tileColumns(y[b:], len(w))
			crossTile(&sums, w, &left, &right)
			for i := range min(tile, len(x)-a) {
				for j := range min(tile, len(y)-b) {
					if !upper || b+j >= a+i {
						out[(a+i)*stride+b+j] += sums[i][j]
					}
				}
			}
		}
	}
}

// tileColumns returns the first columns of x, repeating the last if there are too few.
func tileColumns(x [][]float64, rows int) (columns [tile][]float64) {
	for i := range columns {
		columns[i] = x[min(i, len(x)-1)][:rows]
	}
	return columns
}

func crossTile(sums *[tile][tile]float64, w []float64, x, y *[tile][]float64) {
	if active != plain {
		crossTileVector(sums, w, x, y)
		return
	}
	y0, y1, y2, y3 := y[0][:len(w)], y[1][:len(w)], y[2][:len(w)], y[3][:len(w)]
	for a, column := range x {
		var s0, s1, s2, s3 float64
		for i, v := range column[:len(w)] {
			v *= w[i]
			s0 += v * y0[i]
			s1 += v * y1[i]
			s2 += v * y2[i]
			s3 += v * y3[i]
		}
		sums[a] = [tile]float64{s0, s1, s2, s3}
	}
}
