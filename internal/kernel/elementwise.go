package kernel

import "math"

// Exps sets dst[i] to exp(x[i]), with the argument moved into [-87, 88]. The slice x may be dst,
// here and in the other functions of this file.
func Exps(dst, x []Vec) {
	if active != plain {
		expsVector(dst, x[:len(dst)])
		return
	}
	for i := range dst {
		for l, v := range &x[i] {
			dst[i][l] = exp(clamp(v, expLeast, expMost))
		}
	}
}

// Logs sets dst[i] to log(x[i]), with the argument moved among the positive normal numbers.
func Logs(dst, x []Vec) {
	if active != plain {
		logsVector(dst, x[:len(dst)])
		return
	}
	for i := range dst {
		for l, v := range &x[i] {
			dst[i][l] = log(clamp(v, 0x1p-126, math.MaxFloat32))
		}
	}
}

// Sigmoids sets dst[i] to 1 / (1 + exp(-x[i])), with the argument taken as at least -87.
func Sigmoids(dst, x []Vec) {
	if active != plain {
		sigmoidsVector(dst, x[:len(dst)])
		return
	}
	for i := range dst {
		for l, v := range &x[i] {
			dst[i][l] = sigmoid(v, decay(v))
		}
	}
}
