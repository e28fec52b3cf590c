package kernel

// With odds = p / (1 - p) and S = 1 - F, 1 - p F is (1 + odds S) / (1 + odds).

// logUnseen takes the log of that ratio with one division, and without ever rounding the
// difference odds (S - 1) against 1: the error shrinks with p.
func logUnseen(odds, survival float32) float32 {
	above, below := 1+odds*survival, 1+odds
	n := octaves(above, below)
	c := lower(1, n)
	return logFrom((odds*(survival*c-1)+(c-1))/(above*c+below), n)
}

// AddUnseen adds log(1 - p F) to each site's line, from its point First on. The first argument is
// logit p, taken as at most 60; the table, which is at most 0, gives log(1 - F) at the second.
func AddUnseen(values []Vec, s *Sites, t *Table) {
	if active != plain {
		addUnseenVector(values, s, t)
		return
	}
	for i, at := range s.Line {
		line := s.Lines[at]
		a, da := &s.Z[i], rise(&s.Step[at], s.Slope[i])
		x, dx := &s.Z2[i], rise(&s.Step[at], s.Slope2[i])
		for k := line.First; k < line.Count; k++ {
			var odds, survival Vec
			for l := range Lanes {
				odds[l] = quickExp(atMost(a[l]+float32(k)*da[l], mostLogit))
				survival[l] = t.value(locate(x[l] + float32(k)*dx[l]))
			}
			// Short loops let the processor overlap the lanes.
			for l, logS := range &survival {
				survival[l] = quickExp(logS)
			}
			point := &values[line.Offset+k]
			for l := range Lanes {
				point[l] += logUnseen(odds[l], survival[l])
			}
		}
	}
}

// UnseenGradients averages the derivatives of log(1 - p F) over each site's line.
func UnseenGradients(out *Gradients, weights []Vec, s *Sites, t *Table) {
	if active != plain {
		unseenGradientsVector(out, weights, s, t)
		return
	}
	for i, at := range s.Line {
		line := s.Lines[at]
		a, da := &s.Z[i], rise(&s.Step[at], s.Slope[i])
		x, dx := &s.Z2[i], rise(&s.Step[at], s.Slope2[i])
		var g, gk, g2, gk2, shape Vec
		for k := line.First; k <= line.Last; k++ {
			var odds, logS, slope, dShape Vec
			for l := range Lanes {
				odds[l] = quickExp(atMost(a[l]+float32(k)*da[l], mostLogit))
				piece, part := locate(x[l] + float32(k)*dx[l])
				logS[l], slope[l], dShape[l] = t.value(piece, part), t.slope(piece, part), t.shape(piece, part)
			}
			for l, w := range &weights[line.Offset+k] {
				survival := quickExp(logS[l])
				share := w * (odds[l] / (1 + odds[l]*survival))
				pending := share * survival
				d, d2 := (survival-1)/(1+odds[l])*share, pending*slope[l]
				g[l] += d
				gk[l] += d * float32(k)
				g2[l] += d2
				gk2[l] += d2 * float32(k)
				shape[l] += pending * dShape[l]
			}
		}
		out.G[i], out.GK[i], out.G2[i], out.GK2[i] = g, gk, g2, gk2
		addScaled(&out.Shape, 1, &shape)
	}
}
