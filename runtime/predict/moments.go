package predict

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/observation"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/runtime/internal/forecast"
)

// tree holds the moments of a response and of those that are given it: the functions of the latents
// from whose posterior means the columns are made.
//
// An outcome and its event can share latents, so the mean of the one where the other happens is
// E[p m] / E[p], not E[m]. Each moment is therefore weighted by the chance that its outcome exists.
//
// In a row of the book the posterior already knows that nothing was seen, and the chance of an
// event still to come is the mean of p S / (1 - p F). Of any other row nothing is known, and it
// is the mean of p S.
type tree struct {
	*forecast.Predictors
	horizon float64
	members []*member // each after the one that it is given
	moments int
}

// member gives the places of a response's moments. One that it lacks is graph.None.
type member struct {
	outcome int
	given   *member
	mean    int
	premium int   // for an amount: the mean of what is paid
	toCome  int   // for an event with a delay, and times what is paid for its amounts
	levels  []int // for an ordinal outcome: the probability of each
	shifts  []int // if residuals are wanted: the latents' part of each of its predictors

	// For an event with a delay.
	delay               int
	window, longer      *forecast.Window // to the cutoff and to the horizon
	reported, byHorizon int
}

// newTrees returns a tree for each response that is not given another.
func newTrees(s *forecast.Predictors, o Options) (trees []*tree) {
	members, treeOf := map[int]*member{}, map[int]*tree{}
	for k, response := range s.Graph.Responses() {
		if treeOf[k] = treeOf[response.Given]; response.Given == graph.None {
			treeOf[k] = &tree{Predictors: s, horizon: o.Horizon}
			trees = append(trees, treeOf[k])
		}
		members[k] = treeOf[k].add(k, members[response.Given], o.Residuals)
	}
	return trees
}

func (t *tree) add(k int, given *member, residuals bool) *member {
	o := &t.Graph.Outcomes[k]
	next := func(wanted bool) int {
		if !wanted {
			return graph.None
		}
		t.moments++
		return t.moments - 1
	}
	m := &member{outcome: k, given: given, mean: next(true), delay: graph.None}
	for _, e := range outcomes.Events(t.Graph) {
		if e.Outcome == k && e.Delay != graph.None {
			if m.delay, m.window = e.Delay, t.Window(e.Delay, 0); t.horizon > 0 {
				m.longer = t.Window(e.Delay, t.horizon)
			}
		}
	}
	amount := given != nil && !outcomes.IsEvent(o) && k != given.delay && o.Levels == nil
	m.premium, m.toCome = next(amount), next(m.window != nil || amount && given.window != nil)
	m.reported, m.byHorizon = next(m.window != nil), next(m.longer != nil)
	for range o.Levels {
		m.levels = append(m.levels, next(true))
	}
	for j := 0; residuals && j < len(t.predictors(k)); j++ {
		m.shifts = append(m.shifts, next(true))
	}
	t.members = append(t.members, m)
	return m
}

// predictors lists a response's own, and then those of its further parameters.
func (t *tree) predictors(k int) []int { return slices.Concat([]int{k}, t.Model.Varying(k)) }

// late is the mean of an amount whose event is still to come.
func (m *member) late() forecast.Average {
	return forecast.Average{Paid: true, Window: m.given.window, Longer: m.given.longer}
}

func chance(d family.Dist, level int, eta float64) float64 {
	return math.Exp(d.LogDensity(float64(level+1), 1, eta).Value)
}

// exact writes a row's moments in a model without latents.
func (t *tree) exact(out []float64, worker, i int) {
	for _, m := range t.members {
		k, reach := m.outcome, 1.0
		if m.given != nil {
			reach = out[m.given.mean]
		}
		out[m.mean] = reach * t.ExactAmount(worker, k, i, forecast.Average{})
		for level, place := range m.levels {
			out[place] = reach * chance(t.Dist(k, i), level, t.Fixed[k][i])
		}
		if m.premium != graph.None {
			paid := t.ExactAmount(worker, k, i, forecast.Average{Paid: true})
			if out[m.premium] = reach * paid; t.DelayTerms[k] != nil {
				paid = t.ExactAmount(worker, k, i, m.late())
			}
			if m.toCome != graph.None {
				out[m.toCome] = out[m.given.toCome] * paid
			}
		}
		if m.window == nil {
			continue
		}
		p, d, eta := out[m.mean], t.Dist(m.delay, i), t.Fixed[m.delay][i]
		logLate := t.LogLate(m.window, i, d, eta)
		out[m.reported], out[m.toCome] = -p*math.Expm1(logLate), p*math.Exp(logLate)
		if int(t.Rows[i]) < t.Graph.Fitted {
			out[m.toCome] = observation.ToCome(forecast.LogOdds(t.Dist(k, i), t.Fixed[k][i]), logLate)
		}
		if m.longer != nil {
			later := t.LogLate(m.longer, i, d, eta)
			if out[m.byHorizon] = -p * math.Expm1(later); out[m.toCome] > 0 {
				out[m.toCome] *= -math.Expm1(later - logLate)
			}
		}
	}
}

// evaluate returns the moments at the points of a block.
func (t *tree) evaluate(b *forecast.Block) [][]kernel.Vec {
	out := make([][]kernel.Vec, t.moments)
	for _, m := range t.members {
		k, reach := m.outcome, []kernel.Vec(nil)
		if m.given != nil {
			reach = out[m.given.mean]
		}
		out[m.mean] = b.Product(reach, b.Amount(k, forecast.Average{}))
		for level, place := range m.levels {
			out[place] = b.Product(reach, b.Map(k, func(_ int, d family.Dist, eta float64) float64 { return chance(d, level, eta) }))
		}
		for j, place := range m.shifts {
			out[place] = b.Shift(t.predictors(k)[j])
		}
		if m.premium != graph.None {
			paid := b.Amount(k, forecast.Average{Paid: true})
			if out[m.premium] = b.Product(reach, paid); t.DelayTerms[k] != nil {
				paid = b.Amount(k, m.late())
			}
			if m.toCome != graph.None {
				out[m.toCome] = b.Product(out[m.given.toCome], paid)
			}
		}
		if m.window != nil {
			t.evaluateDelayed(out, b, m)
		}
	}
	return out
}

func (t *tree) evaluateDelayed(out [][]kernel.Vec, b *forecast.Block, m *member) {
	p, logLate := out[m.mean], b.LogLate(m.window)
	late := b.Product(p, forecast.Exp(append(b.Scratch()[:0], logLate...)))
	if out[m.reported] = b.Difference(p, late); m.longer != nil {
		out[m.byHorizon] = b.Difference(p, b.Product(p, forecast.Exp(b.LogLate(m.longer))))
	}
	toCome := b.ToCome(b.LogOdds(m.outcome), logLate)
	for point := range toCome {
		if int(t.Rows[b.Row(point)]) >= t.Graph.Fitted {
			toCome[point] = late[point]
		}
	}
	out[m.toCome] = b.Within(toCome, logLate, m.longer)
}
