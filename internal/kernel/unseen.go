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

// AddUnseenSlopes is AddUnseen that also leaves the derivatives at every point, one after another,
// in slopes.
func AddUnseenSlopes(values []Vec, slopes []Slopes, s *Sites, t *Table) {
	if active != plain {
		addUnseenSlopesVector(values, slopes, s, t)
		return
	}
	for i, at := range s.Line {
		line := s.Lines[at]
		a, da := &s.Z[i], rise(&s.Step[at], s.Slope[i])
		x, dx := &s.Z2[i], rise(&s.Step[at], s.Slope2[i])
		for k := line.First; k < line.Count; k++ {
			d, point := &slopes[0], &values[line.Offset+k]
			var odds, logS Vec
			for l := range Lanes {
				odds[l] = quickExp(atMost(a[l]+float32(k)*da[l], mostLogit))
				piece, part := locate(x[l] + float32(k)*dx[l])
				logS[l], d.Second[l], d.Shape[l] = t.value(piece, part), t.slope(piece, part), t.shape(piece, part)
			}
			for l := range Lanes {
				survival := quickExp(logS[l])
				share := odds[l] / (1 + odds[l]*survival)
				d.First[l] = (survival - 1) / (1 + odds[l]) * share
				d.Second[l] *= share * survival
				d.Shape[l] *= share * survival
				point[l] += logUnseen(odds[l], survival)
			}
			slopes = slopes[1:]
		}
	}
}

// AverageSlopes averages what AddUnseenSlopes left over each site's line, from its point First to its end.
func AverageSlopes(out *Gradients, weights []Vec, slopes []Slopes, s *Sites) {
	if active != plain {
		averageSlopesVector(out, weights, slopes, s)
		return
	}
	for i, at := range s.Line {
		var g, gk, g2, gk2 Vec
		for line, k := s.Lines[at], s.Lines[at].First; k < line.Count; k++ {
			for l, w := range &weights[line.Offset+k] {
				d, d2 := w*slopes[0].First[l], w*slopes[0].Second[l]
				g[l], gk[l] = g[l]+d, gk[l]+d*float32(k)
				g2[l], gk2[l] = g2[l]+d2, gk2[l]+d2*float32(k)
				out.Shape[l] += w * slopes[0].Shape[l]
			}
			slopes = slopes[1:]
		}
		out.G[i], out.GK[i], out.G2[i], out.GK2[i] = g, gk, g2, gk2
	}
}

// AddUnseenChanges serves lines of two points, of which only the difference matters. It adds to the
// second point the change in log(1 - p F) from the first.
func AddUnseenChanges(pairs []Vec, s *Sites, t *Table) {
	if active != plain {
		addUnseenChangesVector(pairs, s, t)
		return
	}
	for i, at := range s.Line {
		var unseen [2]Vec
		for k := range unseen {
			slope, slope2 := float32(k)*s.Slope[i], float32(k)*s.Slope2[i]
			for l, step := range &s.Step[at] {
				odds, survival := quickExp(atMost(s.Z[i][l]+slope*step, mostLogit)), quickExp(t.value(locate(s.Z2[i][l]+slope2*step)))
				unseen[k][l] = (1 + odds*survival) / (1 + odds)
			}
		}
		for l := range Lanes {
			pairs[s.Lines[at].Offset+1][l] += logRatio(unseen[1][l], unseen[0][l])
		}
	}
}
