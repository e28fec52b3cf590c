package estep

// The second-order control variates rest on a quadratic fit, so they come out too large or too small by
// tens of per cent. A caller that has many draws can correct that, by adding further multiples of them to
// the score. Each multiple of a control variate is a multiple of its velocity, so differences follow suit.

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Weight adds Factor times a row of a Score's Controls to the gradient in a coordinate, which must
// not be a coefficient.
type Weight struct {
	Coordinate, Control int
	Factor              float64
}

// AddWeight applies from the next Score on, and outlives UpdateControls.
func (sc *Scorer) AddWeight(w Weight) { sc.weights = append(sc.weights, w) }

// addWeighted adds a score's Controls to its gradient.
func (sc *Scorer) addWeighted(s *Score) {
	for at := range s.Controls {
		floats.Add(s.Gradient[at][:], s.Controls[at][:])
	}
	for _, w := range sc.weights {
		floats.AddScaled(s.Gradient[w.Coordinate][:], w.Factor, s.Controls[w.Control][:])
	}
}

// weighMove returns the move by which the second-order control variate follows a move of the coordinates.
func (sc *Scorer) weighMove(move []float64) []float64 {
	weighed := slices.Clone(move)
	for _, w := range sc.weights {
		weighed[w.Control] += w.Factor * move[w.Coordinate]
	}
	return weighed
}
