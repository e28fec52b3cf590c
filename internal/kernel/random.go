package kernel

func mix(x uint32) uint32 {
	x = (x ^ x>>16) * mixFirst
	x = (x ^ x>>15) * mixSecond
	return x ^ x>>15
}

// uniform is a counter-based draw from the odd multiples of 2^-24 in (0, 1).
// Keys must themselves be well mixed.
func uniform(key uint64, index, lane int) float32 {
	bits := mix(mix(uint32(index*Lanes+lane)^uint32(key)) + uint32(key>>32))
	return float32(bits>>8|1) / (1 << 24)
}

// Uniforms fills dst with the draws numbered from first of the stream key.
func Uniforms(dst []Vec, key uint64, first int) {
	if active != plain {
		uniformsVector(dst, key, first)
		return
	}
	for i := range dst {
		for l := range Lanes {
			dst[i][l] = uniform(key, first+i, l)
		}
	}
}

// Normals is Uniforms passed through the standard normal quantile function.
func Normals(dst []Vec, key uint64, first int) {
	if active != plain {
		normalsVector(dst, key, first)
		return
	}
	for i := range dst {
		for l := range Lanes {
			dst[i][l] = probit(uniform(key, first+i, l))
		}
	}
}

// Propose draws a logistic proposal for each x: about x itself if walk is set, else about Centre.
// It writes the move to step, and starts a line of two points in values: 0, then the log of the
// ratio of priors and proposal densities.
func Propose(step, values, x []Vec, p []Proposal, walk bool, key uint64, first int) {
	if active != plain {
		proposeVector(step[:len(x)], values[:2*len(x)], x, p[:len(x)], walk, key, first)
		return
	}
	for j := range x {
		for l, old := range &x[j] {
			u := uniform(key, first+j, l)
			move, ratio := p[j].Scale*logRatio(u, 1-u), float32(0)
			if !walk {
				move += p[j].Centre - old
				// The logistic density is e / (1 + e)² at the old value, and u (1 - u) at the new.
				y := (old - p[j].Centre) / p[j].Scale
				e := decay(y)
				ratio = -abs(y) - logRatio((1+e)*(1+e)*u*(1-u), 1)
			}
			step[j][l] = move
			values[2*j][l] = 0
			values[2*j+1][l] = ratio - p[j].PriorPrecision*move*(old-p[j].PriorMean+move/2)
		}
	}
}

// Accept moves each x by its step with probability exp(values[2j+1] - values[2j]), never if
// that is NaN, and returns how many lanes moved.
func Accept(x, step, values []Vec, key uint64, first int) int {
	moved := 0
	if active != plain {
		acceptVector(&moved, x, step[:len(x)], values[:2*len(x)], key, first)
		return moved
	}
	for j := range x {
		for l := range Lanes {
			if log(uniform(key, first+j, l)) < values[2*j+1][l]-values[2*j][l] {
				x[j][l] += step[j][l]
				moved++
			}
		}
	}
	return moved
}
