package sem_test

// The marginal likelihood of one latent, or of two of which the second is nested in the first, by
// the trapezoidal rule in double precision. It shares only the scalar functions of families and of
// dates with the engine.

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/internal/observation"
)

// term is one row's factor, as a function of the latents.
type term func(outer, inner float64) float64

// cluster holds the terms of one level of the first latent, by level of the second.
type cluster map[int32][]term

func clusters(g *graph.Graph, values []float64) []cluster {
	layout := g.Layout()
	all := make([]cluster, len(g.Groups[g.Latents[0].Group].IDs))
	for i := range all {
		all[i] = cluster{}
	}
	for _, f := range g.Factors {
		for i, row := range f.Rows {
			inner := g.Latents[len(g.Latents)-1].Level[row]
			c := all[g.Latents[0].Level[row]]
			c[inner] = append(c[inner], newTerm(g, layout, values, f, i))
		}
	}
	return all
}

func newTerm(g *graph.Graph, layout *graph.Layout, values []float64, f graph.Factor, i int) term {
	row := int(f.Rows[i])
	law := func(k int) (family.Dist, term) {
		shape := 0.0
		if layout.Shape[k] != graph.None {
			shape = values[layout.Shape[k]]
		}
		fixed, slopes := fittest.Predictor(g, layout, values, k, row)
		slopes = append(slopes, 0)
		return family.Lookup(g.Outcomes[k].Family).New(g.Outcomes[k].Link, shape),
			func(outer, inner float64) float64 { return fixed + slopes[0]*outer + slopes[1]*inner }
	}
	o := &g.Outcomes[f.Outcome]
	d, eta := law(f.Outcome)
	n := o.TrialsAt(row)
	mass := func(low, high, eta float64) float64 {
		if f.Tick > 0 {
			return observation.LogMass(d, low, high, f.Tick, n, eta).Value
		}
		return logMass(d, low, high, n, eta)
	}
	switch f.Kind {
	case graph.Density:
		if f.Tick > 0 {
			return func(u, v float64) float64 { return observation.LogDated(d, o.Value[row], f.Tick, eta(u, v)).Value }
		}
		return func(u, v float64) float64 { return d.LogDensity(o.Value[row], n, eta(u, v)).Value }
	case graph.Mass:
		return func(u, v float64) float64 { return mass(f.Low[i], f.High[i], eta(u, v)) }
	case graph.Window:
		return func(u, v float64) float64 { return -mass(f.Low[i], f.High[i], eta(u, v)) }
	default:
		event, risk := law(o.Given)
		return func(u, v float64) float64 {
			return math.Log1p(-event.Mean(1, risk(u, v)) * math.Exp(mass(math.Inf(-1), f.High[i], eta(u, v))))
		}
	}
}

func logMass(d family.Dist, low, high, n, eta float64) float64 {
	switch {
	case math.IsInf(low, -1):
		return d.LogCDF(high, n, eta).Value
	case math.IsInf(high, 1):
		return d.LogSurvival(low, n, eta).Value
	}
	whole, part := d.LogCDF(high, n, eta).Value, d.LogCDF(low, n, eta).Value
	if part > -math.Ln2 {
		whole, part = d.LogSurvival(low, n, eta).Value, d.LogSurvival(high, n, eta).Value
	}
	return whole + math.Log(-math.Expm1(part-whole))
}

func logNormal(u float64) float64 { return -(u*u + math.Log(2*math.Pi)) / 2 }

func sum(terms []term, outer, inner float64) (total float64) {
	for _, t := range terms {
		total += t(outer, inner)
	}
	return total
}

// logIntegral integrates exp(f) over an interval at whose ends it is negligible.
func logIntegral(f func(float64) float64, low, high float64, nodes int) float64 {
	logs := floats.Span(make([]float64, nodes), low, high)
	for i, u := range logs {
		logs[i] = f(u)
	}
	return floats.LogSumExp(logs) + math.Log((high-low)/float64(nodes-1))
}

// support finds where f is within 18 of its greatest value, by scans that close in on it.
func support(f func(float64) float64) (low, high float64) {
	low, high = -12, 12
	for {
		nodes := floats.Span(make([]float64, 49), low, high)
		logs := make([]float64, len(nodes))
		for i, u := range nodes {
			logs[i] = f(u)
		}
		first, last, least := 0, len(nodes)-1, floats.Max(logs)-18
		for !(logs[first+1] > least) {
			first++
		}
		for !(logs[last-1] > least) {
			last--
		}
		if low, high = nodes[first], nodes[last]; last-first > len(nodes)/2 {
			return low, high
		}
	}
}

// grid is a level's interval, with as many nodes as make its integral stand still.
type grid struct {
	low, high float64
	nodes     int
}

func newGrid(f func(float64) float64) grid {
	low, high := support(f)
	nodes := 24
	for math.Abs(logIntegral(f, low, high, nodes)-logIntegral(f, low, high, 3*nodes)) > 1e-7 && nodes < 1000 {
		nodes += nodes / 2
	}
	return grid{low, high, nodes}
}

// oneLatent finds each level's grid once, unless it is so narrow that a small change of the
// parameters would leave it behind.
func oneLatent(g *graph.Graph) logLikelihood {
	grids := map[int]grid{}
	return func(values []float64) (total float64) {
		for level, c := range clusters(g, values) {
			f := func(u float64) float64 { return logNormal(u) + sum(c[int32(level)], u, 0) }
			if grids[level].high-grids[level].low < 0.3 {
				grids[level] = newGrid(f)
			}
			total += logIntegral(f, grids[level].low, grids[level].high, grids[level].nodes)
		}
		return total
	}
}

// twoLatents uses the same grids for all levels. They suit posteriors with an sd of at least 0.2 in
// the first latent and 0.5 in the second.
func twoLatents(g *graph.Graph) logLikelihood {
	return func(values []float64) (total float64) {
		for _, c := range clusters(g, values) {
			total += logIntegral(func(u float64) float64 {
				joint := logNormal(u)
				for _, terms := range c {
					joint += logIntegral(func(v float64) float64 { return logNormal(v) + sum(terms, u, v) }, -4.5, 4.5, 15)
				}
				return joint
			}, -4.5, 4.5, 37)
		}
		return total
	}
}
