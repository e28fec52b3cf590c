package kernel

// Piece returns the number of the piece that covers x, and the place of x in it.
func (s *Spline) Piece(x float32) (piece, part float32) {
	u := clamp(x*s.Scale, -mostPiece, mostPiece)
	piece = float32(u+rounder) - rounder
	return piece, u - piece
}

// Interpolate sets value[i] to one of the functions of splines[i] at x[i], and slope[i] to its derivative.
// Where x is NaN so are they.
func Interpolate(value, slope, x []Vec, splines []*Spline, function int) {
	if n := len(value); active != plain {
		interpolateVector(value, slope[:n], x[:n], splines[:n], function*SplineOrder)
		return
	}
	for i := range value {
		s := splines[i]
		for l, at := range &x[i] {
			piece, part := s.Piece(at)
			column := int(min(max(int32(piece-s.First), 0), int32(s.Last-s.First)))
			var p, d float32
			for power := SplineOrder - 1; power >= 0; power-- {
				p, d = p*part+s.Rows[(function*SplineOrder+power)*s.Stride+column], d*part+p
			}
			value[i][l], slope[i][l] = p, d*s.Scale
		}
	}
}
