package kernel

// addScaled adds w x to dst, four lanes at a time since the compiler does not unroll.
func addScaled(dst *Vec, w float32, x *Vec) {
	for l := 0; l < Lanes-3; l += 4 {
		dst[l] += w * x[l]
		dst[l+1] += w * x[l+1]
		dst[l+2] += w * x[l+2]
		dst[l+3] += w * x[l+3]
	}
}

// Accumulate adds scale weight[i] src[from[i]] to dst[to[i]] for each i of from, in order.
// A nil to stands for 0, 1, 2 and so on, and a nil weight for ones. The order of from is arbitrary
// and src may be far larger than the cache.
func Accumulate(dst []Vec, to []int32, src []Vec, from []int32, weight []float32, scale float32) {
	if active != plain {
		accumulateVector(dst, to, src, from, weight, scale)
		return
	}
	for i, j := range from {
		at, w := i, scale
		if to != nil {
			at = int(to[i])
		}
		if weight != nil {
			w *= weight[i]
		}
		addScaled(&dst[at], w, &src[j])
	}
}

// Combine sets z[i] to base[i] plus each source's share, and z2 likewise unless it is nil. As in Accumulate,
// the sources' values may be far larger than the cache. Their lists of levels must all have one capacity.
func Combine(z, z2 []Vec, base, base2 []float32, sources []Source) {
	if active != plain && len(sources) > 0 {
		combineVector(z, z2, base[:len(z)], base2[:len(z2)], sources, cap(sources[0].Level))
		return
	}
	Fill(z, base[:len(z)])
	Fill(z2, base2[:len(z2)])
	for _, s := range sources {
		Accumulate(z, nil, s.Values, s.Level[:len(z)], nil, s.Scale)
		Accumulate(z2, nil, s.Values, s.Level[:len(z2)], nil, s.Scale2)
	}
}

// Cross adds to each dst[p] the sum of x[rows[i], p] g[i], where x has len(dst) columns and is
// stored by rows.
func Cross(dst []Vec, x []float32, rows []int32, g []Vec) {
	if active != plain {
		crossVector(dst, x, rows, g[:len(rows)])
		return
	}
	for i, row := range rows {
		for p, w := range x[int(row)*len(dst):][:len(dst)] {
			addScaled(&dst[p], w, &g[i])
		}
	}
}

// Project adds to each dst[i] the sum of x[rows[i], p] d[p], where x has len(d) columns and is
// stored by rows.
func Project(dst []Vec, x []float32, rows []int32, d []Vec) {
	if active != plain {
		projectVector(dst[:len(rows)], x, rows, d)
		return
	}
	for i, row := range rows {
		for p, w := range x[int(row)*len(d):][:len(d)] {
			addScaled(&dst[i], w, &d[p])
		}
	}
}

// MatVec sets dst to x d, where x has len(d) columns and is stored by rows.
func MatVec(dst, x, d []float32) {
	if active != plain {
		matVecVector(dst, x[:len(dst)*len(d)], d)
		return
	}
	for i := range dst {
		var sum float32
		for p, w := range x[i*len(d):][:len(d)] {
			sum += w * d[p]
		}
		dst[i] = sum
	}
}
