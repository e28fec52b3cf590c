package glm

import (
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
)

// Tail tabulates the log survival of a positive family at one shape. That depends on the window w
// and the predictor only through eta - log w, so one table serves all rows. Each piece is the
// quintic that matches the jets at its ends. The zero Tail covers nothing.
type Tail struct {
	start, perUnit float64
	pieces         [][3]quintic // parallel to Shaped
}

type quintic [6]float64

// NewTail tabulates the tail that an outcome's Unseen factors read, if there are enough of them
// to repay it.
func NewTail(g *graph.Graph, outcome int, s *Stencil) *Tail {
	const fewestRows, mostPieces, rare = 2048, 1024, 1e-12
	rows := 0
	for _, f := range g.Factors {
		if f.Kind == graph.Unseen && f.Outcome == outcome {
			rows += len(f.Rows)
		}
	}
	if rows < fewestRows || family.Lookup(g.Outcomes[outcome].Family).Support != family.Positive {
		return &Tail{}
	}
	where := func(p float64) float64 { return -math.Log(s.Dist().Quantile(p, 1, 0)) }
	start, width := where(1-rare), (where(0.9)-where(0.999))/32 // the upper tail bends most
	count := min((where(rare)-start)/width, mostPieces)
	if !(count >= 1 && width < 1 && math.Abs(start) < 700) {
		return &Tail{}
	}
	node := func(i int) Shaped {
		eta := start + float64(i)*width
		return s.Differentiate(func(d family.Dist) family.Jet { return d.LogSurvival(1, 1, eta) })
	}
	t := &Tail{start, 1 / width, make([][3]quintic, int(count))}
	left := node(0)
	for i := range t.pieces {
		right := node(i + 1)
		for order := range left {
			t.pieces[i][order] = hermite(left[order], right[order], width)
		}
		left = right
	}
	return t
}

func hermite(a, b family.Jet, width float64) quintic {
	slope, bend := a.D1*width, a.D2*width*width/2
	// What the Taylor parabola at a misses at b, in value, slope and half the curvature.
	u, v, w := b.Value-a.Value-slope-bend, b.D1*width-slope-2*bend, b.D2*width*width/2-bend
	return quintic{a.Value, slope, bend, 10*u - 4*v + w, -15*u + 7*v - 2*w, 6*u - 3*v + w}
}

func (q *quintic) value(x float64) float64 {
	square := x * x
	return q[0] + x*q[1] + square*(q[2]+x*q[3]+square*(q[4]+x*q[5]))
}

func (q *quintic) slope(x float64) float64 {
	return q[1] + x*(2*q[2]+x*(3*q[3]+x*(4*q[4]+x*5*q[5])))
}

func (q *quintic) curvature(x float64) float64 { return 2*q[2] + x*(6*q[3]+x*(12*q[4]+x*20*q[5])) }

func (t *Tail) locate(excess float64) (*[3]quintic, float64) {
	x := (excess - t.start) * t.perUnit
	if !(x >= 0 && x < float64(len(t.pieces))) {
		return nil, 0
	}
	i := int(x)
	return &t.pieces[i], x - float64(i)
}

// Value returns the log survival where eta - log w is excess, if the table covers that.
func (t *Tail) Value(excess float64) (float64, bool) {
	q, x := t.locate(excess)
	if q == nil {
		return 0, false
	}
	return q[0].value(x), true
}

// Shaped is Value with all derivatives up to the second order.
func (t *Tail) Shaped(excess float64) (Shaped, bool) {
	q, x := t.locate(excess)
	if q == nil {
		return Shaped{}, false
	}
	return Shaped{
		{Value: q[0].value(x), D1: q[0].slope(x) * t.perUnit, D2: q[0].curvature(x) * t.perUnit * t.perUnit},
		{Value: q[1].value(x), D1: q[1].slope(x) * t.perUnit},
		{Value: q[2].value(x)},
	}, true
}
