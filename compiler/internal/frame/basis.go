package frame

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/internal/curve"
)

// Basis returns the functions that make the design columns of an evaluated spline() or poly().
func (f *Frame) Basis(e *model.Expr) []func(x float64) float64 {
	return curve.Columns(f.bases[e.ID])
}

// learnBasis settles the constants of spline() or poly(), and passes its argument on.
func (f *Frame) learnBasis(e *model.Expr) (v Value, err error) {
	if f.bases[e.ID], err = f.basisOf(e); err != nil {
		return v, err
	}
	return Value{Numbers: f.scratch(e)}, nil
}

func (f *Frame) basisOf(e *model.Expr) (graph.Basis, error) {
	x, width, mostKnots := e.Args[0], e.Width(), e.MostKnots()
	if mostKnots > 0 {
		width = model.FewestKnots - 1
	}
	if f.config.Frozen != nil {
		b := f.config.Frozen.Bases[e.Name]
		if e.Op == "spline" && len(b.Knots) == width+1 || e.Op == "poly" && len(b.Centres) == width && len(b.Norms) == width+1 ||
			mostKnots > 0 && b.Smooth && len(b.Knots) > width && slices.IsSorted(b.Knots) && countDistinct(b.Knots) == len(b.Knots) {
			return b, nil
		}
		return b, fmt.Errorf("the fit holds no basis of %s for %s", model.Count(width, "column"), e)
	}
	refuse := func(format string, args ...any) (graph.Basis, error) {
		return graph.Basis{}, f.model.File.Errorf(e.Syntax, format, args...)
	}
	sample := f.sample(x)
	if len(sample) == 0 { // no row can be fitted, and the caller will say why
		return graph.Basis{}, nil
	}
	if n := countDistinct(sample); n <= width {
		return refuse("%s needs at least %d different values of %s, but there are %d", e, width+1, x, n)
	}
	if span := sample[len(sample)-1] - sample[0]; !finite(span*span) || span*span == 0 {
		return refuse("cannot make %s: the squares of its values are out of range", e)
	}
	if e.Op == "poly" {
		return recurrence(sample, width), nil
	}
	if mostKnots > 0 {
		values := slices.Compact(sample)
		return graph.Basis{Knots: quantiles(values, min(mostKnots, len(values))-1), Smooth: true}, nil
	}
	knots := quantiles(sample, width)
	if countDistinct(knots) < len(knots) {
		return refuse("so many rows share a value of %s that two knots of %s coincide; give it fewer degrees of freedom", x, e)
	}
	return graph.Basis{Knots: knots}, nil
}

func countDistinct(sorted []float64) int { return len(slices.Compact(slices.Clone(sorted))) }

// quantiles cuts sorted values into equal shares, by R's default rule, and includes both ends.
func quantiles(sorted []float64, shares int) []float64 {
	cuts := make([]float64, shares+1)
	for k := range cuts {
		at := k * (len(sorted) - 1)
		i, rest := at/shares, at%shares
		if cuts[k] = sorted[i]; rest > 0 {
			cuts[k] += (sorted[i+1] - sorted[i]) * float64(rest) / float64(shares)
		}
	}
	return cuts
}

// recurrence finds the polynomials that are orthonormal over a sample, by Stieltjes's procedure.
// The conversions keep arm64 from fusing, so that the constants are the same on every processor.
func recurrence(sample []float64, degree int) graph.Basis {
	b := graph.Basis{Norms: []float64{math.Sqrt(float64(len(sample)))}}
	before, p := make([]float64, len(sample)), filled(len(sample), 1/b.Norms[0])
	for j := range degree {
		centre, squares := 0.0, 0.0
		for i, x := range sample {
			centre += float64(x * p[i] * p[i])
		}
		for i, x := range sample {
			before[i] = float64((x-centre)*p[i]) - float64(b.Norms[j]*before[i])
			squares += float64(before[i] * before[i])
		}
		before, p = p, before
		norm := math.Sqrt(squares)
		floats.Scale(1/norm, p)
		b.Centres, b.Norms = append(b.Centres, centre), append(b.Norms, norm)
	}
	return b
}
