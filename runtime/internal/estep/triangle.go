package estep

import "math"

// triangle is a small lower triangular matrix, or the lower half of a symmetric one.
// Correlation matrices may be singular here, which gonum's Cholesky refuses.
type triangle [][]float64

func newTriangle(n int) triangle {
	t := make(triangle, n)
	for i := range t {
		t[i] = make([]float64, i+1)
	}
	return t
}

// factorOfAngles returns the Cholesky factor whose rows are unit vectors in spherical coordinates.
// All angles 0 is independence; a correlation of ±1 is a smooth interior node, at a right angle.
func factorOfAngles(angles []float64, n int) triangle {
	t := newTriangle(n)
	for i, row := range t {
		rest := 1.0
		for j := range i {
			sin, cos := math.Sincos(angles[pair(i, j)])
			row[j], rest = rest*sin, rest*cos
		}
		row[i] = rest
	}
	return t
}

// angles is the inverse of factorOfAngles.
func (t triangle) angles() []float64 {
	angles := make([]float64, pairs(len(t)))
	for i, row := range t {
		rest := row[i]
		for j := i - 1; j >= 0; j-- {
			angles[pair(i, j)] = math.Atan2(row[j], rest)
			rest = math.Hypot(row[j], rest)
		}
	}
	return angles
}

// gram returns t times its transpose.
func (t triangle) gram() triangle {
	r := newTriangle(len(t))
	for i := range t {
		for j := range i + 1 {
			for k := range j + 1 {
				r[i][j] += t[i][k] * t[j][k]
			}
		}
	}
	return r
}

// cholesky factors a positive semidefinite matrix.
func (t triangle) cholesky() triangle {
	l := newTriangle(len(t))
	for i := range t {
		for j := range i + 1 {
			rest := t[i][j]
			for k := range j {
				rest -= l[i][k] * l[j][k]
			}
			if i == j {
				l[i][i] = math.Sqrt(max(rest, 0))
			} else if l[j][j] > 1e-7 {
				l[i][j] = rest / l[j][j]
			}
		}
	}
	return l
}

// sub returns the rows and columns at the given ascending places.
func (t triangle) sub(places []int) triangle {
	s := newTriangle(len(places))
	for i, row := range places {
		for j, column := range places[:i+1] {
			s[i][j] = t[row][column]
		}
	}
	return s
}

// solveUnit returns the x for which t x is the unit vector at a row, or nil if t is near singular.
func (t triangle) solveUnit(row int) []float64 {
	x := make([]float64, len(t))
	x[row] = 1
	for i := row; i < len(t); i++ {
		if math.Abs(t[i][i]) < 1e-3 {
			return nil
		}
		for j := range i {
			x[i] -= t[i][j] * x[j]
		}
		x[i] /= t[i][i]
	}
	return x
}
