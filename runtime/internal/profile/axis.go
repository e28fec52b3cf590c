package profile

import (
	"math"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/optimize"
)

// Parameter says which parameter to profile, and what range it has.
type Parameter struct {
	Place int // in the users' vector
	Kind  Kind
	// Free and Natural take a Shape to the whole line, and back.
	Free, Natural func(float64) float64
}

// Kind is a kind of range.
type Kind int

// The kinds.
const (
	Coefficient Kind = iota // any number, and linear in the coordinates
	Loading                 // any number
	Deviation               // a standard deviation: its sign is not known, and it may be 0
	Correlation             // from -1 to 1
	Shape                   // within open bounds
)

// axis measures how far a parameter has moved from its estimate towards one side. It is smooth in the
// coordinates, and its unit is about a standard error.
type axis struct {
	distance func(theta []float64) float64
	gradient func(theta []float64) []float64
	value    func(distance float64) float64 // of the parameter
	edge     float64                        // the distance to the end of its range, which may be infinite
}

func (s *Surface) newAxis(p Parameter, side float64) *axis {
	identity := func(x float64) float64 { return x }
	to, back, end := identity, identity, side*math.Inf(1)
	of := func(theta []float64) float64 { return to(s.Natural(theta)[p.Place]) }
	switch p.Kind {
	case Deviation: // a hyperbola rounds off the corner that its size has at 0
		corner := s.spread(func(theta []float64) float64 { return math.Abs(of(theta)) })
		to = func(x float64) float64 { return math.Hypot(x, corner) }
		back = func(h float64) float64 { return math.Sqrt(max(0, h*h-corner*corner)) }
		end = max(0, end)
	case Correlation:
		end = side
	case Shape:
		to, back = p.Free, p.Natural
	}
	centre, unit := of(s.Peak), side*s.spread(of)
	a := &axis{edge: math.Inf(1), distance: func(theta []float64) float64 { return (of(theta) - centre) / unit }}
	if optimize.Finite(end) {
		a.edge = (to(end) - centre) / unit
	}
	a.value = func(distance float64) float64 {
		if distance >= a.edge {
			return end
		}
		return back(centre + distance*unit)
	}
	a.gradient = func(theta []float64) []float64 {
		return fd.Gradient(nil, a.distance, theta, &fd.Settings{Formula: fd.Central, Step: 1e-6})
	}
	if p.Kind == Coefficient {
		constant := fd.Gradient(nil, a.distance, s.Peak, &fd.Settings{Step: 1})
		a.gradient = func([]float64) []float64 { return constant }
	}
	return a
}

// spread is about the standard error of a function of the coordinates. It takes whole steps, since at
// a boundary the function has no slope, but none so long as those along a flat direction.
func (s *Surface) spread(of func(theta []float64) float64) (total float64) {
	const longest = 0.5
	var upper mat.TriDense
	optimize.Cholesky(s.Inverse).UTo(&upper)
	centre := of(s.Peak)
	for i := range s.Peak {
		direction := mat.Row(nil, i, &upper)
		length := min(1, longest/floats.Norm(direction, math.Inf(1)))
		ahead, behind := of(moved(s.Peak, length, direction)), of(moved(s.Peak, -length, direction))
		total = math.Hypot(total, (math.Abs(ahead-centre)+math.Abs(behind-centre))/2)
	}
	return total
}
