package forecast

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/posterior"
)

// QuadratureError is the relative error of a mean that is not sampled, mostly that of float32.
const QuadratureError = 2e-5

// Settings control the draws.
type Settings struct {
	Draws    int // 0 for as many as it takes
	Seed     uint64
	Threads  int
	Progress func(stage string, done float64) // may be nil
}

// Means holds, by row, the posterior means of some functions of a [Design.Tree].
type Means struct {
	Sampled bool // whether any row has Monte Carlo error

	integral  *integral
	integrand Integrand
	batches   int
	control   *control       // may be nil
	sums      [][]kernel.Vec // by function and row, in each chain
	counts    []kernel.Vec   // of the draws in those sums, as the control variate weighs them
	once      sync.Once      // makes sums
}

// Averages are the means of several trees, from the same draws.
type Averages struct {
	Trees   map[int]*Means // by root
	Unmixed []string       // the latents on which the chains disagree
}

// Average takes the posterior means of an integrand for each root. The first function of each must
// be the root's [Block.Mean].
func (s *Predictors) Average(ctx context.Context, integrands map[int]Integrand, a Assumptions, o Settings) (*Averages, error) {
	u := newUnknowns(s.Design, s.Values, a)
	sampler, err := s.sampler(ctx, posterior.NewForMeans, u, s.Values, o, false)
	if err != nil {
		return nil, err
	}
	r, rule, drawn, pilot := &Averages{Trees: map[int]*Means{}}, sampler.Rule(), false, false
	for root, f := range integrands {
		m := &Means{integrand: f, counts: make([]kernel.Vec, len(s.Rows))}
		if m.integral, err = newIntegral(s, root, u, rule, sampler.Exact()); err != nil {
			return nil, err
		}
		m.control, r.Trees[root] = newControl(m.integral, rule), m
		m.Sampled = slices.ContainsFunc(m.integral.rows, func(r rowRule) bool { return r.drawn })
		drawn = drawn || m.Sampled
		pilot = pilot || m.control != nil
	}
	each := func(do func(*Means, *Block)) error {
		if err := sampler.next(ctx); err != nil {
			return err
		}
		if rule != nil && rule.Unresolved > 0 && !drawn {
			return errors.New("the posterior of " + s.Graph.Latents[rule.Latent].Name + " is too rough to integrate: check the outcomes for extreme values")
		}
		u.centre(sampler.Batch)
		for _, m := range r.Trees {
			if m.integral.phase += golden; m.control != nil {
				m.control.update(rule, s.threads)
			}
			s.Each(sampler.Batch, func(b *Block) { do(m, b) })
		}
		return nil
	}
	for n := 0; pilot && n < pilotBatches && err == nil; n++ {
		err = each(func(m *Means, b *Block) { m.learn(b, rule) })
	}
	for _, m := range r.Trees {
		if m.control != nil {
			m.control.tune()
		}
	}
	for done, planned := 0, 1; done < planned && err == nil; done++ {
		err = each(func(m *Means, b *Block) { m.add(b, rule, done == 0) })
		for _, m := range r.Trees {
			m.batches++
		}
		if drawn && done+1 == planned {
			r.Unmixed = sampler.Unmixed()
			planned = r.plan(planned, s.Graph.Fitted+len(s.Rows), o.Draws)
		}
		sampler.progress("predicting", float64(done+1)/float64(planned))
	}
	r.Unmixed = sampler.Unmixed()
	return r, err
}

func (m *Means) learn(b *Block, rule *estep.Rule) {
	if m.control == nil {
		return
	}
	if means := m.integral.integrate(b, rule, false, func(b *Block) [][]kernel.Vec { return [][]kernel.Vec{b.Mean(m.integral.outcomes[0])} }); means != nil {
		m.control.learn(b, rule, means[0])
	}
}

// add takes in one batch of a block's rows. Rows that are not drawn are evaluated at the first alone.
func (m *Means) add(b *Block, rule *estep.Rule, first bool) {
	means, counts := m.integral.integrate(b, rule, first, m.integrand), b.Scratch()
	if copy(counts, ones); m.control != nil {
		counts = m.control.at(b, rule)
	}
	for j, r := range m.integral.rows[b.From:b.To] {
		if !r.drawn && !first {
			counts[j] = kernel.Vec{}
		}
	}
	Add(m.counts[b.From:b.To], counts)
	m.once.Do(func() {
		for range means {
			m.sums = append(m.sums, make([]kernel.Vec, len(m.counts)))
		}
	})
	for q := range means {
		Add(m.sums[q][b.From:b.To], means[q][:b.To-b.From])
	}
}

// Mean returns the mean of a function in a row, with its standard error.
func (m *Means) Mean(function, i int) (mean, se float64) {
	return m.ratio(&m.sums[function][i], &m.counts[i], i)
}

// Ratio returns the mean of one function over that of another, with its standard error.
func (m *Means) Ratio(above, below, i int) (ratio, se float64) {
	return m.ratio(&m.sums[above][i], &m.sums[below][i], i)
}

// ratio takes its error from the scatter of the chains, which are independent.
func (m *Means) ratio(above, below *kernel.Vec, i int) (ratio, se float64) {
	var top, bottom, squares float64
	for lane := range above {
		top, bottom = top+float64(above[lane]), bottom+float64(below[lane])
	}
	ratio = top / bottom
	for lane := 0; lane < kernel.Lanes && m.integral.rows[i].drawn; lane++ {
		gap := float64(above[lane]) - ratio*float64(below[lane])
		squares += gap * gap
	}
	se = math.Sqrt(squares*kernel.Lanes/(kernel.Lanes-1)) / math.Abs(bottom)
	if m.integral.logistic && m.integral.rows[i].drawn { // the chains share their sample of the lesser points
		se = math.Hypot(se, sureShare*ratio/math.Sqrt(float64(m.batches)))
	}
	return ratio, max(se, QuadratureError*math.Abs(ratio))
}
