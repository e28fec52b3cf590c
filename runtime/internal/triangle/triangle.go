// Package triangle holds the small Cholesky factors of correlated latents. Their matrices may be
// singular, which gonum's factorization refuses.
package triangle

import "math"

// Lower is a lower triangular matrix, or the lower half of a symmetric one.
type Lower [][]float64

// New returns a matrix of zeros.
func New(n int) Lower {
	t := make(Lower, n)
	for i := range t {
		t[i] = make([]float64, i+1)
	}
	return t
}

// Pairs counts the pairs of n latents.
func Pairs(n int) int { return n * (n - 1) / 2 }

// Pair is the place of the correlation of a group's i-th and j-th latents among the group's.
func Pair(i, j int) int { return Pairs(max(i, j)) + min(i, j) }

// OfAngles returns the Cholesky factor whose rows are unit vectors in spherical coordinates.
// All angles 0 is independence; a correlation of ±1 is a smooth interior point, at a right angle.
func OfAngles(angles []float64, n int) Lower {
	t := New(n)
	for i, row := range t {
		rest := 1.0
		for j := range i {
			sin, cos := math.Sincos(angles[Pair(i, j)])
			row[j], rest = rest*sin, rest*cos
		}
		row[i] = rest
	}
	return t
}

// Angles is the inverse of OfAngles.
func (t Lower) Angles() []float64 {
	angles := make([]float64, Pairs(len(t)))
	for i, row := range t {
		rest := row[i]
		for j := i - 1; j >= 0; j-- {
			angles[Pair(i, j)] = math.Atan2(row[j], rest)
			rest = math.Hypot(row[j], rest)
		}
	}
	return angles
}

// Cholesky factors a positive semidefinite matrix.
func (t Lower) Cholesky() Lower {
	l := New(len(t))
	for i := range t {
		for j := range i + 1 {
			rest := t[i][j]
			for k := range j {
				rest -= l[i][k] * l[j][k]
			}
			if i == j {
				l[i][i] = math.Sqrt(max(rest, 0))
			} else if l[j][j] > 1e-7*math.Sqrt(t[j][j]) {
				l[i][j] = rest / l[j][j]
			}
		}
	}
	return l
}

// Gram returns t times its transpose.
func (t Lower) Gram() Lower {
	r := New(len(t))
	for i := range t {
		for j := range i + 1 {
			for k := range j + 1 {
				r[i][j] += t[i][k] * t[j][k]
			}
		}
	}
	return r
}

// Sub returns the rows and columns at the given ascending places.
func (t Lower) Sub(places []int) Lower {
	s := New(len(places))
	for i, row := range places {
		for j, column := range places[:i+1] {
			s[i][j] = t[row][column]
		}
	}
	return s
}

// SolveUnit returns the x for which t x is the unit vector at a row, or nil if t is near singular.
func (t Lower) SolveUnit(row int) []float64 {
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
