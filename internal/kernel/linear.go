package kernel

// Fill sets every lane of dst[i] to src[i].
func Fill(dst []Vec, src []float32) {
	if active != plain {
		fillVector(dst[:len(src)], src)
		return
	}
	for i, x := range src {
		for l := range Lanes {
			dst[i][l] = x
		}
	}
}

// Means sets dst[i] to the mean of the lanes of src[i].
func Means(dst []float32, src []Vec) {
	if active != plain {
		meansVector(dst[:len(src)], src)
		return
	}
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
	if active != plain {
		minsVector(dst[:len(src)], src)
		return
	}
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
	if active != plain {
		blendVector(dst, a, x[:len(dst)], b, y[:len(dst)])
		return
	}
	for i := range dst {
		for l := range Lanes {
			dst[i][l] = a[l]*x[i][l] + b[l]*y[i][l]
		}
	}
}

// Mul sets dst[i] to x[i] y[i]. Either may be dst.
func Mul(dst, x, y []Vec) {
	if active != plain {
		mulVector(dst, x[:len(dst)], y[:len(dst)])
		return
	}
	for i := range dst {
		for l := range Lanes {
			dst[i][l] = x[i][l] * y[i][l]
		}
	}
}

// Scale sets dst[i] to weight[i] x[i]. The slice x may be dst.
func Scale(dst []Vec, weight []float32, x []Vec) {
	if active != plain {
		scaleVector(dst, weight[:len(dst)], x[:len(dst)])
		return
	}
	for i := range dst {
		for l := range Lanes {
			dst[i][l] = weight[i] * x[i][l]
		}
	}
}

// Dot returns the sum of x[i] y[i].
func Dot(x, y []Vec) Vec {
	var sum Vec
	if active != plain {
		dotVector(&sum, x, y[:len(x)])
		return sum
	}
	for i := range x {
		for l := range Lanes {
			sum[l] += x[i][l] * y[i][l]
		}
	}
	return sum
}
