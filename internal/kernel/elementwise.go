package kernel

// Exps sets dst[i] to exp(x[i]), with the argument moved into [-87, 88]. The slice x may be dst,
// here and in the other functions of this file.
func Exps(dst, x []Vec) {
	for i := range dst {
		for l := range Lanes {
			dst[i][l] = exp(min(max(x[i][l], -87), 88))
		}
	}
}

// Logs sets dst[i] to log(x[i]), with the argument taken as at least 2^-126.
func Logs(dst, x []Vec) {
	for i := range dst {
		for l := range Lanes {
			dst[i][l] = log(max(x[i][l], 0x1p-126))
		}
	}
}

// Sigmoids sets dst[i] to 1 / (1 + exp(-x[i])), with the argument taken as at least -80.
func Sigmoids(dst, x []Vec) {
	for i := range dst {
		for l := range Lanes {
			dst[i][l] = sigmoid(x[i][l])
		}
	}
}

// Lookup sets dst[i] to the table's value at x[i].
func Lookup(dst, x []Vec, t *Table) {
	for i := range dst {
		for l := range Lanes {
			dst[i][l], _, _ = t.at(x[i][l])
		}
	}
}
