package forecast

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/triangle"
)

// integral averages functions of one response, and of those that are given it, over what need not be
// sampled: each row's level of the collapsed latent, and its unknown latents.
type integral struct {
	*Predictors
	unknowns *unknowns
	outcomes []int // whose predictors are integrated, the root first
	logistic bool  // whether all is weighted by the probability of the root, an event with a logit link
	coarse   bool  // whether drawn rows take coarse normal rules, since the nodes of a level multiply them
	rules    normalRules
	rows     []rowRule
	// By place in outcomes and then by row: the slope in the collapsed latent, and in each direction of the unknowns.
	slopes  [][]float32
	factors [][][]float32
	runs    []run    // one for each chunk of the rule, and then those of the rows without a level
	points  []points // by worker
	phase   uint32   // where this batch begins its sample of the lesser points
}

// rowRule is how one row is integrated.
type rowRule struct {
	span        // among the normal rules
	id    int32 // of the collapsed latent, or graph.None if the row has none that is known
	slot  int32 // its place when the runs are laid end to end
	drawn bool  // whether the result differs from batch to batch
	rank  uint8 // the number of directions
}

// Tree lists a response that is not given another, then those that are given it at any remove, and
// the further parameters of all that have predictors.
func (d *Design) Tree(root int) []int {
	tree := []int{root}
	for k, o := range d.Graph.Responses() {
		if slices.Contains(tree, o.Given) {
			tree = append(tree, k)
		}
	}
	for _, k := range slices.Clone(tree) {
		tree = append(tree, d.Model.Varying(k)...)
	}
	return tree
}

// newIntegral plans the rows. The rule may be nil; exact is as for the sampler.
func newIntegral(s *Predictors, root int, u *unknowns, rule *estep.Rule, exact bool) (*integral, error) {
	in := &integral{Predictors: s, unknowns: u, outcomes: s.Tree(root), rows: make([]rowRule, len(s.Rows)), points: make([]points, len(s.blocks))}
	n, o := len(in.outcomes), &s.Graph.Outcomes[root]
	in.logistic = o.Link == logitLink && outcomes.IsEvent(o)
	in.rules = normalRules{coordinates: make([][]kernel.Vec, n), spans: map[string]span{}}
	in.slopes, in.factors = make([][]float32, n), make([][][]float32, n)
	for at := range in.outcomes {
		in.slopes[at], in.factors[at] = make([]float32, len(s.Rows)), make([][]float32, n)
	}
	type plan struct {
		span
		columns [][]float64
	}
	covariance, plans, key := triangle.New(n), map[string]plan{}, []byte(nil)
	in.coarse = rule != nil
	for i := range s.Rows {
		r := &in.rows[i]
		r.id, r.drawn = in.describe(i, rule, covariance)
		packed := !r.drawn && r.id == graph.None
		r.drawn = r.drawn && !exact
		key = appendKey(key[:0], covariance, packed, r.drawn)
		p, known := plans[string(key)]
		if !known {
			var axes []axis
			var err error
			p.columns, axes = in.directions(i, covariance, !r.drawn || !in.coarse)
			if p.span, err = in.rules.find(axes, packed); err != nil {
				return nil, err
			}
			plans[string(key)] = p
		}
		r.span, r.rank = p.span, uint8(len(p.columns))
		for d, column := range p.columns {
			for at, x := range column {
				if in.factors[at][d] == nil {
					in.factors[at][d] = make([]float32, len(s.Rows))
				}
				in.factors[at][d][i] = float32(x)
			}
		}
	}
	in.planRuns(rule)
	return in, nil
}

func appendKey(key []byte, covariance triangle.Lower, flags ...bool) []byte {
	for _, row := range covariance {
		for _, x := range row {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(x))
		}
	}
	for _, flag := range flags {
		key = strconv.AppendBool(key, flag)
	}
	return key
}

// multiple returns what a latent is multiplied by in a row, through an outcome's j-th loading.
func (s *Predictors) multiple(k, j, i int) float64 {
	value := s.Values[s.Layout.Loadings[k]+j]
	if weights := s.weights[k][j]; weights != nil {
		return value * float64(weights[i])
	}
	return value
}

// describe sets a row's slopes and the covariance that the unknowns give its predictors. It returns
// the row's ID of the collapsed latent, and whether the row depends on the data at all.
func (in *integral) describe(i int, rule *estep.Rule, covariance triangle.Lower) (collapsed int32, drawn bool) {
	g, u := in.Graph, in.unknowns
	lawOf := func(l int) *law { return u.laws[g.Latents[l].Group][in.levels[l][i]] }
	free := func(l int) bool { return !u.holds(l, in.levels[l][i]) }
	same := func(l, m int) bool {
		return g.Latents[l].Group == g.Latents[m].Group && in.levels[l][i] == in.levels[m][i]
	}
	collapsed = graph.None
	for at, k := range in.outcomes {
		clear(covariance[at])
		for j, loading := range g.Outcomes[k].Loadings {
			l, multiple := loading.Latent, in.multiple(k, j, i)
			if !free(l) {
				continue
			}
			w := lawOf(l)
			drawn = drawn || w.drawn
			if rule != nil && same(l, rule.Latent) && !u.holds(rule.Latent, in.levels[l][i]) && w.regression[u.place[l]][u.place[rule.Latent]] != 0 {
				collapsed = in.levels[l][i]
				in.slopes[at][i] += float32(multiple * w.regression[u.place[l]][u.place[rule.Latent]])
			}
			for before := 0; before <= at && w.known>>u.place[l]&1 == 0; before++ {
				for m, other := range g.Outcomes[in.outcomes[before]].Loadings {
					if same(l, other.Latent) && free(other.Latent) {
						covariance[at][before] += multiple * in.multiple(in.outcomes[before], m, i) * floats.Dot(w.factor[u.place[l]], w.factor[u.place[other.Latent]])
					}
				}
			}
		}
	}
	return collapsed, drawn
}

// directions factors a row's covariance, and chooses a rule for each column. The root moves along the first alone.
func (in *integral) directions(i int, covariance triangle.Lower, fine bool) (columns [][]float64, axes []axis) {
	factor := covariance.Cholesky()
	for d := range factor {
		if !(factor[d][d] > 1e-4*math.Sqrt(covariance[d][d])) {
			continue
		}
		column, bend, growth := make([]float64, len(factor)), 0.0, 0.0
		for at := d; at < len(factor); at++ {
			k := in.outcomes[at]
			column[at] = factor[at][d]
			if bend = max(bend, math.Abs(column[at])*in.sharpness(k, i)); in.Graph.Outcomes[k].Link != identityLink {
				growth += math.Abs(column[at])
			}
		}
		columns, axes = append(columns, column), append(axes, newAxis(bend, growth, fine))
	}
	return columns, axes
}

// sharpness is about the inverse of the distance, in an outcome's predictor, over which what is
// predicted of it bends: 1 for the logistic curve, and 0 for a line or an exponential.
func (s *Predictors) sharpness(k, i int) float64 {
	switch o := &s.Graph.Outcomes[k]; {
	case o.Further != nil || strings.HasPrefix(o.Link, "logit("):
		return 1
	case s.Rules[k].Bounded() || s.Rules[k].IsDelay():
		return 1 / (4 * s.gridStep(k, i, 0))
	case o.Link == identityLink || s.exponential(k):
		return 0
	}
	return 2
}
