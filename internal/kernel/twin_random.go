package kernel

import "math"

func mix(x uint32) uint32 {
	x = (x ^ x>>16) * 0x21f0aaad
	x = (x ^ x>>15) * 0x735a2d97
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
	for i := range dst {
		for l := range Lanes {
			dst[i][l] = uniform(key, first+i, l)
		}
	}
}

// Normals is Uniforms passed through the standard normal quantile function.
func Normals(dst []Vec, key uint64, first int) {
	for i := range dst {
		for l := range Lanes {
			dst[i][l] = float32(math.Sqrt2 * math.Erfinv(2*float64(uniform(key, first+i, l))-1))
		}
	}
}

// Propose draws a logistic proposal for each x: about x itself if walk is set, else about Centre.
// It writes the move to step, and starts a line of two points in values: 0, then the log of the
// ratio of priors and proposal densities.
func Propose(step, values, x []Vec, p []Proposal, walk bool, key uint64, first int) {
	for j := range x {
		for l, old := range &x[j] {
			u := uniform(key, first+j, l)
			move, ratio := p[j].Scale*log(u/(1-u)), float32(0)
			if !walk {
				move += p[j].Centre - old
				y := (old - p[j].Centre) / p[j].Scale
				ratio = y - 2*softplus(y) - log(u*(1-u))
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
