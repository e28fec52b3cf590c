package kernel

// rise returns the change in a site's argument from one point of its line to the next.
func rise(step *Vec, slope float32) (d Vec) {
	for l, x := range step {
		d[l] = clamp(x*slope, -mostRise, mostRise)
	}
	return d
}

// at returns B(z) and B'(z).
func (b Basis) at(z float32) (value, slope float32) {
	switch b {
	case Square:
		return z * z, 2 * z
	case Exp:
		e := exp(clamp(z, expLeast, mostLogit))
		return e - 1, e
	default:
		e := decay(z)
		return softplus(z, e), sigmoid(z, e)
	}
}

// AddCurves adds each site's curve to every point of its line.
// Arguments are moved into [-1e9, 1e9], here and in CurveGradients.
func AddCurves(values []Vec, s *Sites, basis Basis, curves []Curve) {
	if active != plain {
		addCurvesVector(values, s, int(basis), curves[:len(s.Line)])
		return
	}
	for i, at := range s.Line {
		line, c := s.Lines[at], &curves[i]
		z0, dz := &s.Z[i], rise(&s.Step[at], s.Slope[i])
		for k := range line.Count {
			point := &values[line.Offset+k]
			for l := range Lanes {
				z := clamp(z0[l]+float32(k)*dz[l], -mostArgument, mostArgument)
				b, _ := basis.at(z)
				point[l] += c.Linear*z + c.Scale*b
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
	for i, at := range s.Line {
		line, c := s.Lines[at], &curves[i]
		z0, dz := &s.Z[i], rise(&s.Step[at], s.Slope[i])
		var g, gk, shape Vec
		for k := line.First; k <= line.Last; k++ {
			for l, w := range &weights[line.Offset+k] {
				z := clamp(z0[l]+float32(k)*dz[l], -mostArgument, mostArgument)
				b, db := basis.at(z)
				d := w * (c.Linear + c.Scale*db)
				g[l] += d
				gk[l] += d * float32(k)
				shape[l] += w*(c.DConst+c.DLinear*z+c.DScale*b) + d*(c.DStretch*z+c.DShift)
			}
		}
		out.G[i], out.GK[i] = g, gk
		addScaled(&out.Shape, 1, &shape)
	}
}
