package kernel

// Fill sets every lane of dst[i] to src[i].
func Fill(dst []Vec, src []float32) {
	for i, x := range src {
		for l := range Lanes {
			dst[i][l] = x
		}
	}
}

// Means sets dst[i] to the mean of the lanes of src[i].
func Means(dst []float32, src []Vec) {
	for i := range src {
		var sum float32
		for _, x := range &src[i] {
			sum += x
		}
		dst[i] = sum / Lanes
	}
}

// Mins sets dst[i] to the least lane of src[i].
func Mins(dst []float32, src []Vec) {
	for i := range src {
		least := src[i][0]
		for _, x := range &src[i] {
			least = min(least, x)
		}
		dst[i] = least
	}
}

// Blend sets dst[i] to a x[i] + b y[i]. Either of x and y may be dst.
func Blend(dst []Vec, a *Vec, x []Vec, b *Vec, y []Vec) {
	for i := range dst {
		for l := range Lanes {
			dst[i][l] = a[l]*x[i][l] + b[l]*y[i][l]
		}
	}
}

// Mul sets dst[i] to x[i] y[i]. Either may be dst.
func Mul(dst, x, y []Vec) {
	for i := range dst {
		for l := range Lanes {
			dst[i][l] = x[i][l] * y[i][l]
		}
	}
}

// Scale sets dst[i] to weight[i] x[i]. The slice x may be dst.
func Scale(dst []Vec, weight []float32, x []Vec) {
	for i := range dst {
		for l := range Lanes {
			dst[i][l] = weight[i] * x[i][l]
		}
	}
}

// Dot returns the sum of x[i] y[i].
func Dot(x, y []Vec) Vec {
	var sum Vec
	for i := range x {
		for l := range Lanes {
			sum[l] += x[i][l] * y[i][l]
		}
	}
	return sum
}

// Accumulate adds scale weight[i] src[from[i]] to dst[to[i]] for each i of from, in order.
// A nil to stands for 0, 1, 2 and so on, and a nil weight for ones. The order of from is arbitrary
// and src may be far larger than the cache.
func Accumulate(dst []Vec, to []int32, src []Vec, from []int32, weight []float32, scale float32) {
	for i, j := range from {
		at, w := i, scale
		if to != nil {
			at = int(to[i])
		}
		if weight != nil {
			w *= weight[i]
		}
		for l := range Lanes {
			dst[at][l] += w * src[j][l]
		}
	}
}

// Cross adds to each dst[p] the sum of x[rows[i], p] g[i], where x has len(dst) columns and is
// stored by rows.
func Cross(dst []Vec, x []float32, rows []int32, g []Vec) {
	for i, row := range rows {
		for p, w := range x[int(row)*len(dst):][:len(dst)] {
			for l := range Lanes {
				dst[p][l] += w * g[i][l]
			}
		}
	}
}

// Project adds to each dst[i] the sum of x[rows[i], p] d[p], where x has len(d) columns and is
// stored by rows.
func Project(dst []Vec, x []float32, rows []int32, d []Vec) {
	for i, row := range rows {
		for p, w := range x[int(row)*len(d):][:len(d)] {
			for l := range Lanes {
				dst[i][l] += w * d[p][l]
			}
		}
	}
}

// MatVec sets dst to x d, where x has len(d) columns and is stored by rows.
func MatVec(dst, x, d []float32) {
	for i := range dst {
		var sum float32
		for p, w := range x[i*len(d):][:len(d)] {
			sum += w * d[p]
		}
		dst[i] = sum
	}
}
