package kernel

import "math"

func exp(x float32) float32 { return float32(math.Exp(float64(x))) }
func log(x float32) float32 { return float32(math.Log(float64(x))) }

func softplus(x float32) float32 {
	return max(x, 0) + float32(math.Log1p(math.Exp(-math.Abs(float64(x)))))
}

func sigmoid(x float32) float32 { return 1 / (1 + exp(min(-x, 80))) }

func (b Basis) at(z float32) (value, slope float32) {
	switch b {
	case Square:
		return z * z, 2 * z
	case Exp:
		e := exp(min(z, 60))
		return e - 1, e
	default:
		return softplus(z), sigmoid(z)
	}
}

func (t *Table) at(x float32) (value, slope, shape float32) {
	x = min(max(x, 0), Pieces-1.0/4096)
	piece := int(x)
	x -= float32(piece)
	for d := len(t.Value) - 1; d >= 0; d-- {
		slope = slope*x + value
		value = value*x + t.Value[d][piece]
	}
	for d := len(t.Shape) - 1; d >= 0; d-- {
		shape = shape*x + t.Shape[d][piece]
	}
	return value, slope, shape
}

// AddCurves adds each site's curve to every point of its line.
func AddCurves(values []Vec, s *Sites, basis Basis, curves []Curve) {
	for i, at := range s.Line {
		line, c := s.Lines[at], &curves[i]
		for k := range line.Count {
			for l := range Lanes {
				z := s.Z[i][l] + float32(k)*s.Slope[i]*s.Step[at][l]
				b, _ := basis.at(z)
				values[line.Offset+k][l] += c.Linear*z + c.Scale*b
			}
		}
	}
}

// CurveGradients averages each site's derivatives over its line.
func CurveGradients(out *Gradients, weights []Vec, s *Sites, basis Basis, curves []Curve) {
	for i, at := range s.Line {
		line, c := s.Lines[at], &curves[i]
		var g, gk Vec
		for k := line.First; k <= line.Last; k++ {
			for l, w := range &weights[line.Offset+k] {
				z := s.Z[i][l] + float32(k)*s.Slope[i]*s.Step[at][l]
				b, db := basis.at(z)
				d := w * (c.Linear + c.Scale*db)
				g[l] += d
				gk[l] += d * float32(k)
				out.Shape[l] += w*(c.DConst+c.DLinear*z+c.DScale*b) + d*(c.DStretch*z+c.DShift)
			}
		}
		out.G[i], out.GK[i] = g, gk
	}
}

// AddUnseen adds log(1 - p F) to every point of each site's line. The first argument is logit p,
// taken as at most 60; the table, which is at most 0, gives log(1 - F) at the second.
func AddUnseen(values []Vec, s *Sites, t *Table) {
	for i, at := range s.Line {
		line := s.Lines[at]
		for k := range line.Count {
			for l := range Lanes {
				move := float32(k) * s.Step[at][l]
				a := min(s.Z[i][l]+move*s.Slope[i], 60)
				logS, _, _ := t.at(s.Z2[i][l] + move*s.Slope2[i])
				values[line.Offset+k][l] += softplus(a+logS) - softplus(a)
			}
		}
	}
}

// UnseenGradients averages the derivatives of log(1 - p F) over each site's line.
func UnseenGradients(out *Gradients, weights []Vec, s *Sites, t *Table) {
	for i, at := range s.Line {
		line := s.Lines[at]
		var g, gk, g2, gk2 Vec
		for k := line.First; k <= line.Last; k++ {
			for l, w := range &weights[line.Offset+k] {
				move := float32(k) * s.Step[at][l]
				a := min(s.Z[i][l]+move*s.Slope[i], 60)
				logS, slope, shape := t.at(s.Z2[i][l] + move*s.Slope2[i])
				pending := w * sigmoid(a+logS)
				d, d2 := pending-w*sigmoid(a), pending*slope
				g[l] += d
				gk[l] += d * float32(k)
				g2[l] += d2
				gk2[l] += d2 * float32(k)
				out.Shape[l] += pending * shape
			}
		}
		out.G[i], out.GK[i], out.G2[i], out.GK2[i] = g, gk, g2, gk2
	}
}

// Normalize turns each line's log-likelihoods into posterior weights that sum to 1 in each lane,
// after adding -x²/2 at x = start + k step. A point carries weight if, in some lane, it comes
// within cut (a positive number) of that lane's largest logarithm.
func Normalize(out *Moments, values []Vec, lines []Line, start, step []Vec, cut float32) {
	for j := range lines {
		line := &lines[j]
		points := values[line.Offset : line.Offset+line.Count]
		line.First, line.Last = line.Count-1, 0
		for l := range Lanes {
			top := float32(-math.MaxFloat32)
			for k := range points {
				x := start[j][l] + float32(k)*step[j][l]
				points[k][l] -= x * x / 2
				top = max(top, points[k][l])
			}
			var sum, mean, variance float32
			for k := range points {
				below := points[k][l] - top
				if below > -cut {
					line.First, line.Last = min(line.First, int32(k)), max(line.Last, int32(k))
				}
				points[k][l] = exp(max(below, -60))
				sum += points[k][l]
				mean += points[k][l] * float32(k)
			}
			mean /= sum
			for k := range points {
				points[k][l] /= sum
				variance += points[k][l] * (float32(k) - mean) * (float32(k) - mean)
			}
			out.LogSum[j][l], out.Mean[j][l], out.Variance[j][l] = top+log(sum), mean, variance
		}
	}
}
