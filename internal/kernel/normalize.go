package kernel

import "math"

// Normalize turns each line's log-likelihoods into posterior weights that sum to 1 in each lane,
// after adding -x²/2 at x = start + k step. A point carries weight if it has more than least in some lane.
// No line may be empty.
func Normalize(out *Moments, values []Vec, lines []Line, start, step []Vec, least float32) {
	if active != plain {
		normalizeVector(out, values, lines, start[:len(lines)], step[:len(lines)], least)
		return
	}
	for j := range lines {
		points := values[lines[j].Offset:][:lines[j].Count]
		top := addPrior(points, &start[j], &step[j])
		for k := range points {
			for l, value := range &points[k] {
				points[k][l] = quickExp(atLeast(value-top[l], leastLogWeight))
			}
		}
		out.rescale(j, points, &lines[j], &top, least)
	}
}

// addPrior adds -x²/2 to each point, and returns the largest result in each lane.
func addPrior(points []Vec, start, step *Vec) (top Vec) {
	for l := range Lanes {
		top[l] = -math.MaxFloat32
	}
	for k := range points {
		point := &points[k]
		for l := range Lanes {
			x := start[l] + float32(k)*step[l]
			point[l] -= x * x / 2
			top[l] = max(top[l], point[l])
		}
	}
	return top
}

// NormalizeProducts is Normalize for likelihoods in place of their logarithms, which it sets to 1. Weights
// below 1e-36 are taken as that.
func NormalizeProducts(out *Moments, values, products []Vec, lines []Line, start, step []Vec, least float32) {
	if active != plain {
		normalizeProductsVector(out, values, products, lines, start[:len(lines)], step[:len(lines)], least)
		return
	}
	for j := range lines {
		points, factors := values[lines[j].Offset:][:lines[j].Count], products[lines[j].Offset:]
		for k := range points {
			for l, first := range &start[j] {
				x := first + float32(k)*step[j][l]
				points[k][l] = atLeast(factors[k][l]*quickExp(-x*x/2), leastProduct)
			}
			factors[k] = One
		}
		out.rescale(j, points, &lines[j], &Vec{}, least)
	}
}

// rescale finishes line j, given its weights in some unit.
func (out *Moments) rescale(j int, points []Vec, line *Line, logUnit *Vec, least float32) {
	var sum, mean, variance Vec
	for k := range points {
		for l, weight := range &points[k] {
			sum[l] += weight
			mean[l] += weight * float32(k)
		}
	}
	for l := range Lanes {
		out.LogSum[j][l] = logUnit[l] + log(sum[l])
		sum[l] = 1 / sum[l]
		mean[l] *= sum[l]
	}
	line.First, line.Last = line.Count-1, 0
	for k := range points {
		point, counts := &points[k], false
		for l := range Lanes {
			point[l] *= sum[l]
			variance[l] += point[l] * (float32(k) - mean[l]) * (float32(k) - mean[l])
			counts = counts || point[l] > least
		}
		if counts {
			line.First, line.Last = min(line.First, int32(k)), int32(k)
		}
	}
	out.Mean[j], out.Variance[j] = mean, variance
}
