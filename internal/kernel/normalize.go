package kernel

import "math"

// Normalize turns each line's log-likelihoods into posterior weights that sum to 1 in each lane,
// after adding -x²/2 at x = start + k step. A point carries weight if, in some lane, it has
// more than a share least of that lane's largest weight. No line may be empty.
func Normalize(out *Moments, values []Vec, lines []Line, start, step []Vec, least float32) {
	if active != plain {
		normalizeVector(out, values, lines, start[:len(lines)], step[:len(lines)], least)
		return
	}
	for j := range lines {
		line := &lines[j]
		points := values[line.Offset : line.Offset+line.Count]
		top := addPrior(points, &start[j], &step[j])

		var sum, mean, variance Vec
		line.First, line.Last = line.Count-1, 0
		for k := range points {
			point, highest := &points[k], least
			for l := range Lanes {
				if point[l] = quickExp(atLeast(point[l]-top[l], leastLogWeight)); point[l] > highest {
					highest = point[l]
				}
				sum[l] += point[l]
				mean[l] += point[l] * float32(k)
			}
			if highest > least {
				line.First, line.Last = min(line.First, int32(k)), int32(k)
			}
		}
		for l := range Lanes {
			out.LogSum[j][l] = top[l] + log(sum[l])
			sum[l] = 1 / sum[l]
			mean[l] *= sum[l]
		}
		for k := range points {
			point := &points[k]
			for l := range Lanes {
				point[l] *= sum[l]
				variance[l] += point[l] * (float32(k) - mean[l]) * (float32(k) - mean[l])
			}
		}
		out.Mean[j], out.Variance[j] = mean, variance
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
