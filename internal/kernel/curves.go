package kernel

// rise returns the change in a site's argument from one point of its line to the next.
func rise(step *Vec, slope float32) (d Vec) {
	for l, x := range step {
		d[l] = clamp(x*slope, -mostRise, mostRise)
	}
	return d
}

// along sets z to the argument at point k of a line.
func along(z, start, rise *Vec, k int32) {
	for l := range Lanes {
		z[l] = clamp(start[l]+float32(k)*rise[l], -mostArgument, mostArgument)
	}
}

// at sets value to B(z), and e to the exponential from which slope goes on.
func (b Basis) at(value, e, z *Vec) {
	switch b {
	case Square:
		for l, x := range z {
			value[l] = x * x
		}
	case Exp:
		for l, x := range z {
			e[l] = exp(clamp(x, expLeast, mostLogit))
			value[l] = e[l] - 1
		}
	default:
		for l, x := range z {
			e[l] = decay(x)
		}
		for l, x := range z {
			value[l] = softplus(x, e[l])
		}
	}
}

// slope returns B'(z).
func (b Basis) slope(z, e float32) float32 {
	switch b {
	case Square:
		return 2 * z
	case Exp:
		return e
	default:
		return sigmoid(z, e)
	}
}

// AddCurves adds each site's curve to its line, from its point First on.
// Arguments are moved into [-1e9, 1e9], here and in CurveGradients.
func AddCurves(values []Vec, s *Sites, basis Basis, curves []Curve) {
	if active != plain {
		addCurvesVector(values, s, int(basis), curves[:len(s.Line)])
		return
	}
	var z, b, e Vec
	for i, at := range s.Line {
		line, c := s.Lines[at], &curves[i]
		dz := rise(&s.Step[at], s.Slope[i])
		for k := line.First; k < line.Count; k++ {
			along(&z, &s.Z[i], &dz, k)
			basis.at(&b, &e, &z)
			point := &values[line.Offset+k]
			for l := range Lanes {
				point[l] += c.Linear*z[l] + c.Scale*b[l]
			}
		}
	}
}

// CurveGradients averages each site's derivatives over its line.
func CurveGradients(out *Gradients, weights []Vec, s *Sites, basis Basis, curves []Curve) {
	if active != plain {
		curveGradientsVector(out, weights, s, int(basis), curves[:len(s.Line)])
		return
	}
	var z, b, e Vec
	for i, at := range s.Line {
		line, c := s.Lines[at], &curves[i]
		dz := rise(&s.Step[at], s.Slope[i])
		var g, gk, shape Vec
		for k := line.First; k <= line.Last; k++ {
			along(&z, &s.Z[i], &dz, k)
			basis.at(&b, &e, &z)
			for l, w := range &weights[line.Offset+k] {
				d := w * (c.Linear + c.Scale*basis.slope(z[l], e[l]))
				g[l] += d
				gk[l] += d * float32(k)
				shape[l] += w*(c.DConst+c.DLinear*z[l]+c.DScale*b[l]) + d*(c.DStretch*z[l]+c.DShift)
			}
		}
		out.G[i], out.GK[i] = g, gk
		addScaled(&out.Shape, 1, &shape)
	}
}
