package kernel

// Lookup sets dst[i] to the table's value at x[i]. The slice x may be dst.
func Lookup(dst, x []Vec, t *Table) {
	if active != plain {
		lookupVector(dst, x[:len(dst)], t)
		return
	}
	for i := range dst {
		for l, at := range &x[i] {
			dst[i][l] = t.value(locate(at))
		}
	}
}

// locate splits the argument of a Table into its piece and its fractional part.
func locate(x float32) (uint, float32) {
	x = clamp(x, 0, tableEnd)
	piece := int32(x)
	return uint(piece), x - float32(piece)
}

func (t *Table) value(piece uint, x float32) float32 {
	c, p := &t.Value, piece%Pieces
	return c[0][p] + x*(c[1][p]+x*(c[2][p]+x*(c[3][p]+x*(c[4][p]+x*c[5][p]))))
}

func (t *Table) slope(piece uint, x float32) float32 {
	c, p := &t.Value, piece%Pieces
	return c[1][p] + x*(2*c[2][p]+x*(3*c[3][p]+x*(4*c[4][p]+x*5*c[5][p])))
}

func (t *Table) shape(piece uint, x float32) float32 {
	c, p := &t.Shape, piece%Pieces
	return c[0][p] + x*(c[1][p]+x*(c[2][p]+x*(c[3][p]+x*c[4][p])))
}
