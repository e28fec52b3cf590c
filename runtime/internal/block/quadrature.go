package block

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/likelihood"
)

// Given its ancestors in the elimination tree, a node's subtree is independent of all others, both
// in the posterior and in its normal approximation. So the expectation is a nest of small ones: each
// cluster of nodes is integrated at every point of the clusters above it. A pass up the tree gives
// the value, and a pass down gives its derivatives.
//
// A cluster with n points of its own, under P points above, has n P points, and its own varies slowest.
// So the values of a variable further up are read by repeating them.

// cluster is a set of nodes that are integrated together.
type cluster struct {
	nodes    []int // descending
	children []*cluster
	tier     int

	// From the last pass up: each point's weight given those above, and the terms' first derivatives.
	weights []float64
	d1      [][]float64
}

// points is a rule for standard normal variables.
type points struct {
	z         [][]float64 // by variable
	logWeight []float64   // with |z|²/2 added
}

// overNormal divides the weights by the normal density at their points.
func (p *points) overNormal() {
	for _, z := range p.z {
		for i, x := range z {
			p.logWeight[i] += x * x / 2
		}
	}
}

func (j *joint) eachVariable(c *cluster, visit func(v int32)) {
	for _, node := range c.nodes {
		for _, v := range j.Nodes[node].Index[:j.Nodes[node].Width] {
			visit(v)
		}
	}
}

func (j *joint) dimensions(c *cluster) (count int) {
	j.eachVariable(c, func(int32) { count++ })
	return count
}

// pass is the integration of connected components on one thread.
type pass struct {
	*joint
	*worker
	pointsOf func(c *cluster) *points
}

// up returns the log of a cluster's integral at each point above it.
func (p *pass) up(c *cluster, above int) []float64 {
	own := p.pointsOf(c)
	logs := p.logDensities(c, own, above)
	integrals, sums := p.arena.take(above), p.arena.zeros(above)
	copy(integrals, logs)
	for run := range slices.Chunk(logs, above) {
		for i, x := range run {
			if x > integrals[i] {
				integrals[i] = x
			}
		}
	}
	for run := range slices.Chunk(logs, above) {
		for i, x := range run {
			if run[i] = 0; x-integrals[i] > -40 {
				run[i] = math.Exp(x - integrals[i])
				sums[i] += run[i]
			}
		}
	}
	for i, sum := range sums {
		integrals[i], sums[i] = integrals[i]+math.Log(sum), 1/max(sum, 1)
	}
	for run := range slices.Chunk(logs, above) {
		floats.Mul(run, sums)
	}
	c.weights = logs
	return integrals
}

// place solves Lᵀu = z for a cluster's variables, at so many points.
func (p *pass) place(c *cluster, z [][]float64, count int) {
	for _, node := range c.nodes {
		n := &p.Nodes[node]
		for a, v := range slices.Backward(n.Index[:n.Width]) {
			row, u := n.Rows(p.cholesky.L)[a*len(n.Index):], p.arena.take(count)
			repeatEach(u, z[0])
			for b := a + 1; b < len(n.Index); b++ {
				addRepeated(u, -row[b], p.u[n.Index[b]])
			}
			floats.Scale(1/row[a], u)
			p.u[v], z = u, z[1:]
		}
	}
}

// logDensities returns the log of each point's weight, times the density of all terms from a cluster down.
func (p *pass) logDensities(c *cluster, own *points, above int) []float64 {
	count := above * len(own.logWeight)
	logs := p.arena.take(count)
	repeatEach(logs, own.logWeight)
	p.place(c, own.z, count)
	c.d1 = c.d1[:0]
	p.eachRun(c, count, func(b *batch, from, to int) {
		var room [maxPredictors][]float64
		eta := room[:0]
		for k := range b.eta {
			eta = append(eta, p.arena.take((to-from)*count))
			repeatEach(eta[k], b.eta[k][from:to])
		}
		for term := from; term < to; term++ {
			for _, e := range b.of(term)[:b.latents] {
				addRepeated(eta[e.predictor][(term-from)*count:][:count], e.slope, p.u[e.variable])
			}
		}
		jets := p.evaluate(b, from, to, eta, likelihood.Order{Derivatives: 1, Shapes: true})
		addFolded(logs, 1, jets.Value)
		for k, d := range jets.D1 {
			copy(eta[k], d)
		}
		c.d1 = append(c.d1, eta...)
	})
	for _, child := range c.children {
		floats.Add(logs, p.up(child, count))
	}
	return logs
}

// eachRun visits a cluster's terms, in runs that stay in the cache.
func (p *pass) eachRun(c *cluster, count int, visit func(b *batch, from, to int)) {
	step := max(1, 2048/count)
	for _, node := range c.nodes {
		for _, b := range p.batches {
			for from, end := int(b.byNode[node]), int(b.byNode[node+1]); from < end; from += step {
				visit(b, from, min(end, from+step))
			}
		}
	}
}

// down takes the weights of the points above a cluster. It sets the derivatives in its terms'
// predictors and slopes, and in its rows of the Cholesky factor.
func (p *pass) down(c *cluster, above []float64) {
	weights, count, d1 := c.weights, len(c.weights), c.d1
	for run := range slices.Chunk(weights, len(above)) {
		floats.Mul(run, above)
	}
	p.eachVariable(c, func(v int32) { p.uBar[v] = p.arena.zeros(count) })
	p.eachRun(c, count, func(b *batch, from, to int) {
		for term := from; term < to; term++ {
			for k, bar := range b.etaBar {
				weighted, sum := d1[k][(term-from)*count:][:count], 0.0
				for i, weight := range weights {
					if weighted[i] *= weight; weight == 0 { // the term may be impossible there
						weighted[i] = 0
					}
					sum += weighted[i]
				}
				bar[term] = sum
			}
			for i, e := range b.of(term)[:b.latents] {
				weighted := d1[e.predictor][(term-from)*count:][:count]
				b.slopeBar[term*b.latents+i] = dotRepeated(weighted, p.u[e.variable])
				addFolded(p.uBar[e.variable], e.slope, weighted)
			}
		}
		d1 = d1[len(b.etaBar):]
	})
	for _, child := range c.children {
		p.down(child, weights)
	}
	for _, node := range slices.Backward(c.nodes) {
		n := &p.Nodes[node]
		for a, v := range n.Index[:n.Width] {
			row, bar, zBar := n.Rows(p.cholesky.L)[a*len(n.Index):], n.Rows(p.adjoint)[a*len(n.Index):], p.uBar[v]
			floats.Scale(1/row[a], zBar)
			bar[a] = -dotRepeated(zBar, p.u[v])
			for b := a + 1; b < len(n.Index); b++ {
				bar[b] = -dotRepeated(zBar, p.u[n.Index[b]])
				addFolded(p.uBar[n.Index[b]], -row[b], zBar)
			}
		}
	}
}
