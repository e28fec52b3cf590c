package kernel

// Lookup sets dst[i] to the table's value at x[i]. The slice x may be dst.
func Lookup(dst, x []Vec, t *Table) {
	if active != plain {
		lookupVector(dst, x[:len(dst)], t)
		return
	}
	for i := range dst {
		for l, at := range &x[i] {
			dst[i][l] = t.value(t.locate(at))
		}
	}
}

// locate finds the piece of an argument, and its distance from that piece's centre.
func (t *Table) locate(x float32) (piece uint, part float32) {
	x = clamp(x, 0, TableEnd)
	for _, start := range t.Starts[1:] {
		if x >= start {
			piece++
		}
	}
	return piece, x - t.Centres[piece]
}

func (t *Table) value(piece uint, x float32) float32 { return horner(&t.Value, piece%Pieces, x) }
func (t *Table) shape(piece uint, x float32) float32 { return horner(&t.Shape, piece%Pieces, x) }

func horner(c *[9][Pieces]float32, p uint, x float32) float32 {
	return c[0][p] + x*(c[1][p]+x*(c[2][p]+x*(c[3][p]+x*(c[4][p]+x*(c[5][p]+x*(c[6][p]+x*(c[7][p]+x*c[8][p])))))))
}

func (t *Table) slope(piece uint, x float32) float32 {
	c, p := &t.Value, piece%Pieces
	return c[1][p] + x*(2*c[2][p]+x*(3*c[3][p]+x*(4*c[4][p]+x*(5*c[5][p]+x*(6*c[6][p]+x*(7*c[7][p]+x*8*c[8][p]))))))
}
