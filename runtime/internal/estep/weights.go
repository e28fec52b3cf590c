package estep

// The control variates rest on a quadratic fit, so they come out too large or too small by tens of
// per cent. A caller that has many draws can correct that, by adding further multiples of them to the
// score. Each multiple of a control variate is a multiple of its velocity, so differences follow suit.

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

// noteControls appends to a score's Controls what its gradient has gained since it was before.
func (s *Score) noteControls(before [][Lanes]float64) {
	for at, gradient := range s.Gradient {
		floats.Sub(gradient[:], before[at][:])
		s.Controls = append(s.Controls, gradient)
	}
}

func (sc *Scorer) weigh(s *Score) {
	for _, w := range sc.weights {
		floats.AddScaled(s.Gradient[w.Coordinate][:], w.Factor, s.Controls[w.Control][:])
	}
}

// weighMove returns the moves by which each of the two control variates follows a move of the coordinates.
func (sc *Scorer) weighMove(move []float64) (first, second []float64) {
	both := slices.Concat(move, move)
	for _, w := range sc.weights {
		both[w.Control] += w.Factor * move[w.Coordinate]
	}
	return both[:len(move)], both[len(move):]
}
