package block

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/likelihood"
)

// batch holds terms of the joint density that have one form: those of a likelihood factor, or those
// of a group's prior. Each is a function of a few linear predictors of the variables. They are
// sorted by the node of the Cholesky factor in whose front they lie.
type batch struct {
	factor *likelihood.Factor // nil for a prior
	group  int                // of a prior
	sites  []int32            // by term: its index in the factor, or its ID
	byNode []int32            // where the terms of each node begin; those without a node come last

	// The entries of term i are entries[starts[i]:starts[i+1]]. So many at their head belong to
	// latent variables; they come from the edges, in order. Coefficients follow, then shapes.
	entries []entry
	starts  []int32
	latents int
	edges   []edge

	// By predictor, or pair of them, and term: the predictors at the mode and the derivatives there.
	eta, d1, d2 [][]float64
	// The derivatives of the marginal likelihood in each predictor, and in each latent entry's slope.
	etaBar   [][]float64
	slopeBar []float64
	// The same in minus each second derivative.
	d2Bar [][]float64
}

// maxPredictors is the most that a factor reads.
const maxPredictors = 4

// entry is the slope of one of a term's predictors in one variable.
type entry struct {
	slope     float64
	variable  int32
	place     int16 // of the variable in the front
	predictor int16
}

// edge joins one of a factor's predictors to the variables of the ID that a row has in some column.
type edge struct {
	group, predictor int
	level            []int32
	effects          []int // those of the group's that it carries
}

func (b *batch) of(term int) []entry { return b.entries[b.starts[term]:b.starts[term+1]] }

func (j *joint) newFactorBatch(f *likelihood.Factor) *batch {
	b := &batch{factor: f, sites: allSites(f)}
	for k, predictor := range f.Reads {
		for group, c := range j.covariances {
			for t, e := range c.effects {
				if e.predictor != predictor {
					continue
				}
				at := slices.IndexFunc(b.edges, func(known edge) bool {
					return known.group == group && known.predictor == k && c.sameID(j.g, c.effects[known.effects[0]], e)
				})
				if at < 0 {
					at, b.latents = len(b.edges), b.latents+width(c.Group)
					b.edges = append(b.edges, edge{group: group, predictor: k, level: j.g.Latents[c.Latents[e.latent]].Level})
				}
				b.edges[at].effects = append(b.edges[at].effects, t)
			}
		}
	}
	j.arrange(b, len(f.Reads), func(entries []entry, site int32) []entry { return j.appendEntries(entries, b, f.Rows[site]) })
	return b
}

func allSites(f *likelihood.Factor) []int32 {
	sites := make([]int32, len(f.Rows))
	for site := range sites {
		sites[site] = int32(site)
	}
	return sites
}

func (j *joint) appendEntries(entries []entry, b *batch, row int32) []entry {
	for _, e := range b.edges {
		for v := range width(&j.g.Groups[e.group]) {
			entries = append(entries, entry{variable: j.first[e.group][e.level[row]] + int32(v), predictor: int16(e.predictor)})
		}
	}
	for k, predictor := range b.factor.Reads {
		first := j.firstFixed[predictor]
		if j.Predictors[predictor].Shape {
			entries = append(entries, entry{slope: 1, variable: first, predictor: int16(k)})
			continue
		}
		for c, column := range j.designs[predictor].Columns {
			if x := (column.Source.At(int(row)) - column.Centre) / column.Scale; x != 0 {
				entries = append(entries, entry{slope: x, variable: first + int32(c), predictor: int16(k)})
			}
		}
	}
	return entries
}

// arrange sorts a batch's sites by node, and gives them their entries and room for their results.
func (j *joint) arrange(b *batch, predictors int, appendEntries func(entries []entry, site int32) []entry) {
	if len(b.sites) == 0 {
		b.byNode = make([]int32, len(j.Nodes)+2)
		return
	}
	nodes, total := make([]int32, slices.Max(b.sites)+1), 0
	b.byNode = make([]int32, len(j.Nodes)+2)
	for _, site := range b.sites {
		b.entries, nodes[site] = appendEntries(b.entries[:0], site), int32(len(j.Nodes))
		for _, e := range j.active(b.entries) {
			nodes[site] = min(nodes[site], j.Owner[e.variable])
		}
		b.byNode[nodes[site]+1]++
		total += len(b.entries)
	}
	for node := range b.byNode[1:] {
		b.byNode[node+1] += b.byNode[node]
	}
	slices.SortFunc(b.sites, func(s, t int32) int { return cmp.Or(cmp.Compare(nodes[s], nodes[t]), cmp.Compare(s, t)) })
	b.entries, b.starts = make([]entry, 0, total), make([]int32, 1, len(b.sites)+1)
	for term, site := range b.sites {
		b.entries = appendEntries(b.entries, site)
		b.starts = append(b.starts, int32(len(b.entries)))
		active := j.active(b.of(term))
		for i, e := range active {
			active[i].place = int16(j.Nodes[nodes[site]].Place(e.variable))
		}
	}
	n, pairs := len(b.sites), likelihood.Pair(0, predictors)
	b.eta, b.d1, b.etaBar = columns(predictors, n), columns(predictors, n), columns(predictors, n)
	b.d2, b.d2Bar, b.slopeBar = columns(pairs, n), columns(pairs, n), make([]float64, n*b.latents)
}

func columns(count, length int) [][]float64 {
	all := make([][]float64, count)
	for i := range all {
		all[i] = make([]float64, length)
	}
	return all
}

// eachEdge visits, for terms [from, to) of a factor, each edge's entries and each effect on it: the
// entries' index among the term's, the effect's column in that row, and the effect's row of matrices.
// A smooth has one visit for each of its variables.
func (j *joint) eachEdge(b *batch, from, to int, matrices []*mat.Dense, visit func(term, first int, x float64, row []float64)) {
	first := 0
	for _, e := range b.edges {
		group := &j.g.Groups[e.group]
		for _, t := range e.effects {
			column, row := j.covariances[e.group].effects[t].column, matrices[e.group].RawRowView(t)
			for term := from; term < to; term++ {
				at := b.factor.Rows[b.sites[term]]
				if group.Basis == nil {
					visit(term, first, column[at], row)
					continue
				}
				for v, x := range group.Basis[e.level[at]] {
					visit(term, first+v, x*column[at], row)
				}
			}
		}
		first += width(group)
	}
}

// setSlopes brings the latent entries of a factor's terms [from, to) to the groups' factors.
func (j *joint) setSlopes(b *batch, from, to int, factors []*mat.Dense) {
	for term := from; term < to; term++ {
		for i := range b.latents {
			b.of(term)[i].slope = 0
		}
	}
	j.eachEdge(b, from, to, factors, func(term, first int, x float64, row []float64) {
		entries := b.of(term)[first:]
		for v, f := range row {
			entries[v].slope += x * f
		}
	})
}

// offset returns that of one of a batch's predictors, or nil.
func (j *joint) offset(b *batch, k int) []float64 {
	if b.factor == nil {
		return nil
	}
	return j.Predictors[b.factor.Reads[k]].Offset
}
