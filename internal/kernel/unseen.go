package kernel

// With odds = p / (1 - p) and S = 1 - F, 1 - p F is (1 + odds S) / (1 + odds). The first argument is logit p, taken
// as at most 40. The table gives √S - 1 at the second, which keeps some digits of a small F and of a small S.

// MultiplyUnseen multiplies each site's line by 1 - p F, from its point First on. It leaves the derivatives of
// the logarithm at every point, one after another, in slopes.
func MultiplyUnseen(products []Vec, slopes []Slopes, s *Sites, t *Table) {
	if active != plain {
		multiplyUnseenVector(products, slopes, s, t)
		return
	}
	for i, at := range s.Line {
		line := s.Lines[at]
		a, da := &s.Z[i], rise(&s.Step[at], s.Slope[i])
		x, dx := &s.Z2[i], rise(&s.Step[at], s.Slope2[i])
		for k := line.First; k < line.Count; k++ {
			d, point := &slopes[0], &products[line.Offset+k]
			var odds, fall Vec
			for l := range Lanes {
				odds[l] = quickExp(atMost(a[l]+float32(k)*da[l], mostLogOdds))
				piece, part := t.locate(x[l] + float32(k)*dx[l])
				fall[l], d.Second[l], d.Shape[l] = t.value(piece, part), t.slope(piece, part), t.shape(piece, part)
			}
			// Short loops let the processor overlap the lanes.
			for l := range Lanes {
				root := 1 + fall[l]
				above, spared := 1+odds[l]*root*root, 1/(1+odds[l])
				share := odds[l] / above
				d.First[l] = fall[l] * (1 + root) * spared * share
				d.Second[l] *= 2 * root * share
				d.Shape[l] *= 2 * root * share
				point[l] *= above * spared
			}
			slopes = slopes[1:]
		}
	}
}

// AddLogs adds the logarithms of products, taken as at least 2^-126, to values, and sets the products to 1.
func AddLogs(values, products []Vec) {
	if active != plain {
		addLogsVector(values, products[:len(values)])
		return
	}
	for i := range values {
		for l, x := range &products[i] {
			values[i][l] += log(atLeast(x, 0x1p-126))
		}
		products[i] = One
	}
}

// AverageSlopes averages what MultiplyUnseen left over each site's line, from its point First to its end.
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
		var above, below [2]Vec
		for k := range above {
			slope, slope2 := float32(k)*s.Slope[i], float32(k)*s.Slope2[i]
			for l, step := range &s.Step[at] {
				odds, root := quickExp(atMost(s.Z[i][l]+slope*step, mostLogOdds)), 1+t.value(t.locate(s.Z2[i][l]+slope2*step))
				above[k][l], below[k][l] = 1+odds*root*root, 1+odds
			}
		}
		for l := range Lanes {
			pairs[s.Lines[at].Offset+1][l] += logRatio(above[1][l]*below[0][l], above[0][l]*below[1][l])
		}
	}
}
