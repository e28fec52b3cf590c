package forecast

// A row's mean, with the collapsed latent integrated out, follows the sampled variables mostly along
// two directions. Its own is that of its predictor. The pooled one is that of the fitted rows at its
// level of the collapsed latent: the riskier they are, the less the level itself needs to be.

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/estep"
)

// directions holds both, as unit vectors or zeros.
type directions struct {
	own     []part    // with an entry for each row
	pooled  []part    // with entries for the levels that they name
	levels  []int32   // by row: of the collapsed latent
	overlap []float32 // by row: the cosine between the two; 1 if it has no level
	// By level, at the batch in hand: the variables along the pooled direction, and minus their gradient.
	sums [2][]kernel.Vec
}

// part lists multiples of one latent's variables.
type part struct {
	latent    int
	to        []int32 // nil in an own direction
	variables []int32
	weights   []float32
}

// newDirections returns nil if no row's predictor has a sampled variable.
func newDirections(in *integral, rule *estep.Rule) *directions {
	d := &directions{own: in.parts(in.outcomes[0], rule, true), levels: make([]int32, len(in.Rows)), overlap: make([]float32, len(in.Rows))}
	if d.own == nil {
		return nil
	}
	for i, r := range in.rows {
		length := math.Sqrt(ownSquare(d.own, i))
		for _, p := range d.own {
			if p.weights[i] = float32(float64(p.weights[i]) / length); !r.drawn || length == 0 {
				p.weights[i] = 0
			}
		}
	}
	weights := d.pool(in, rule)
	parallel.Ranges(in.threads, len(in.rows), BlockRows, func(_, from, to int) {
		for i := from; i < to; i++ {
			if d.overlap[i] = 1; in.rows[i].id == graph.None {
				continue
			}
			d.levels[i], d.overlap[i] = rule.Level[in.rows[i].id], 0
			for _, p := range d.own {
				d.overlap[i] += p.weights[i] * weights(d.levels[i], p.latent, p.variables[i])
			}
		}
	})
	return d
}

// parts returns what the sampled variables add to an outcome's predictor in each row. If borrowed, it
// counts those that are correlated with a latent that is not sampled.
func (s *Predictors) parts(k int, rule *estep.Rule, borrowed bool) (parts []part) {
	g := s.Graph
	for j, loading := range g.Outcomes[k].Loadings {
		l, index := loading.Latent, g.Latents[loading.Latent].Group
		group := &g.Groups[index]
		own, _, _ := rule.Variables(l)
		correlation := outcomes.Correlation(group, s.Values[s.Layout.Correlations[index]:])
		for place, source := range group.Latents {
			if source == rule.Latent || source != l && !borrowed {
				continue
			}
			level, _, _ := rule.Variables(source)
			p, share := part{latent: source, variables: make([]int32, len(s.Rows)), weights: make([]float32, len(s.Rows))}, correlation.At(place, slices.Index(group.Latents, l))
			for i, id := range s.levels[l] {
				if level[id] != graph.None && (source == l || l == rule.Latent || own[id] == graph.None) {
					p.variables[i], p.weights[i] = level[id], float32(share*s.multiple(k, j, i))
				}
			}
			if slices.ContainsFunc(p.weights, func(weight float32) bool { return weight != 0 }) {
				parts = append(parts, p)
			}
		}
	}
	return parts
}

// ownSquare returns the squared length of a row's direction. Two of its parts may name one variable.
func ownSquare(parts []part, i int) (sum float64) {
	for _, p := range parts {
		for _, q := range parts {
			if p.latent == q.latent && p.variables[i] == q.variables[i] {
				sum += float64(p.weights[i]) * float64(q.weights[i])
			}
		}
	}
	return sum
}

// pool makes the pooled directions of the levels that are needed, weighting each fitted row by the
// size of its score. It returns a function that looks up a variable's weight in one.
func (d *directions) pool(in *integral, rule *estep.Rule) func(level int32, latent int, variable int32) float32 {
	g, root, needed := in.Graph, in.outcomes[0], make([]bool, rule.Bounds[len(rule.Bounds)-1])
	for _, r := range in.rows {
		if r.id != graph.None {
			needed[rule.Level[r.id]] = true
		}
	}
	levelOf := func(row int32) int32 { return rule.Level[g.Latents[rule.Latent].Level[row]] }
	rows := slices.DeleteFunc(outcomes.AllRows(g)[:g.Fitted], func(row int32) bool { return levelOf(row) == graph.None || !needed[levelOf(row)] })
	fitted, pulls := &Predictors{Design: NewDesign(g, rows, in.threads), Values: in.Values}, rule.Pulls(root)
	places, parts := make([]map[[2]int32]int32, len(g.Latents)), make([]part, len(g.Latents))
	for _, own := range fitted.parts(root, rule, false) {
		p := &parts[own.latent]
		if p.latent = own.latent; places[p.latent] == nil {
			places[p.latent] = make(map[[2]int32]int32, len(rows))
		}
		for i, row := range rows {
			key := [2]int32{levelOf(row), own.variables[i]}
			at, known := places[p.latent][key]
			if !known {
				at, p.to, p.variables, p.weights = int32(len(p.to)), append(p.to, key[0]), append(p.variables, key[1]), append(p.weights, 0)
				places[p.latent][key] = at
			}
			p.weights[at] += own.weights[i] * float32(math.Abs(float64(pulls[row])))
		}
	}
	squares := make([]float64, len(needed))
	for _, p := range parts {
		for at, level := range p.to {
			squares[level] += float64(p.weights[at]) * float64(p.weights[at])
		}
	}
	for _, p := range parts {
		for at, level := range p.to {
			p.weights[at] = float32(float64(p.weights[at]) / math.Sqrt(max(squares[level], 1e-80)))
		}
	}
	d.pooled, d.sums = parts, [2][]kernel.Vec{make([]kernel.Vec, len(needed)), make([]kernel.Vec, len(needed))}
	return func(level int32, latent int, variable int32) float32 {
		if at, known := places[latent][[2]int32{level, variable}]; known {
			return parts[latent].weights[at]
		}
		return 0
	}
}

// source returns a latent's variables on side 0, and on side 1 their gradient, with the sign that each takes.
func source(rule *estep.Rule, latent, side int) (values []kernel.Vec, sign float32) {
	_, variables, gradient := rule.Variables(latent)
	if side == 0 {
		return variables, 1
	}
	return gradient, -1
}

// update brings the pooled sums to the rule's current draw.
func (d *directions) update(rule *estep.Rule, threads int) {
	parallel.For(threads, len(d.sums), func(_, side int) {
		clear(d.sums[side])
		for _, p := range d.pooled {
			if values, sign := source(rule, p.latent, side); p.to != nil {
				kernel.Accumulate(d.sums[side], p.to, values, p.variables, p.weights, sign)
			}
		}
	})
}

// along returns, for a block's rows, one side along a combination of the two directions. Its multiples are by row.
func (d *directions) along(b *Block, rule *estep.Rule, side int, own, pooled []float32) []kernel.Vec {
	sum := b.Zeros()
	for _, p := range d.own {
		values, sign := source(rule, p.latent, side)
		kernel.Accumulate(sum, nil, values, p.variables[b.From:b.To], p.weights[b.From:b.To], sign)
	}
	kernel.Scale(sum, own[b.From:b.To], sum)
	kernel.Accumulate(sum, nil, d.sums[side], d.levels[b.From:b.To], pooled[b.From:b.To], 1)
	return sum
}
