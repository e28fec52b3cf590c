package forecast

import (
	"context"
	"errors"
	"math"
	"runtime"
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
	control   *control    // may be nil
	sums      []chainSums // by function, and in the order of the slots
	counts    chainSums   // of the draws in those sums, as the control variate weighs them
	once      sync.Once   // makes sums
}

// Averages are the means of several trees, from the same draws.
type Averages struct {
	Trees   map[int]*Means // by root
	Unmixed []string       // the latents on which the chains disagree
}

// Average takes the posterior means of an integrand for each root. The first function of each must
// be the root's [Block.Mean], and weighted says that the others are multiples of it.
func (s *Predictors) Average(ctx context.Context, integrands map[int]Integrand, weighted bool, a Assumptions, o Settings) (*Averages, error) {
	u := newUnknowns(s.Design, s.Values, a)
	sampler, err := s.sampler(ctx, posterior.NewForMeans, u, s.Values, o, false)
	if err != nil {
		return nil, err
	}
	r, rule, drawn, pilot := &Averages{Trees: map[int]*Means{}}, sampler.Rule(), false, false
	for root, f := range integrands {
		m := &Means{integrand: f, counts: newChainSums(len(s.Rows))}
		if m.integral, err = newIntegral(s, root, u, rule, sampler.Exact()); err != nil {
			return nil, err
		}
		m.integral.logistic = m.integral.logistic && weighted
		m.control, r.Trees[root] = newControl(m.integral, rule), m
		m.Sampled = slices.ContainsFunc(m.integral.rows, func(r rowRule) bool { return r.drawn })
		drawn = drawn || m.Sampled
		pilot = pilot || m.control != nil
	}
	// each makes a batch, does a task for each tree that has one, and then visits that tree's blocks.
	each := func(taskOf func(*Means) *task, then func(*Means, *Block)) error {
		if err := sampler.next(ctx); err != nil {
			return err
		}
		u.centre(sampler.Batch, s.threads)
		var tasks []task
		var trees []*Means
		for _, m := range r.Trees {
			if t := taskOf(m); t != nil {
				tasks, trees = append(tasks, *t), append(trees, m)
			}
		}
		if integrateAll(tasks, sampler.Batch, rule) > 0 && !drawn {
			return errors.New("the posterior of " + s.Graph.Latents[rule.Latent].Name + " is too rough to integrate: check the outcomes for extreme values")
		}
		for _, m := range trees {
			if m.control != nil {
				m.control.update(rule, s.threads)
			}
			s.Each(sampler.Batch, func(b *Block) { then(m, b) })
		}
		return nil
	}
	// Each stage's arrays are collected before the next makes its own, which would otherwise add to the peak of memory.
	collect := func() {
		if pilot {
			runtime.GC()
		}
	}
	defer collect()
	collect()
	for n := 0; pilot && n < pilotBatches && err == nil; n++ {
		err = each((*Means).pilotTask, func(m *Means, b *Block) { m.control.learn(b, rule) })
	}
	for _, m := range r.Trees {
		if m.control != nil {
			m.control.tune()
		}
	}
	collect()
	for done, planned := 0, 1; done < planned && err == nil; done++ {
		err = each((*Means).task, func(m *Means, b *Block) { m.count(b, rule) })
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

// pilotTask takes the root's mean, for the control variate to learn from.
func (m *Means) pilotTask() *task {
	if m.control == nil {
		return nil
	}
	mean := func(b *Block) [][]kernel.Vec { return [][]kernel.Vec{b.Mean(m.integral.outcomes[0])} }
	return &task{m.integral, mean, false, func(rows []int32, means [][]kernel.Vec) {
		for j, i := range rows {
			m.control.latest[i] = means[0][j]
		}
	}}
}

// task adds a batch to the sums. Rows that are not drawn are evaluated at the first alone.
func (m *Means) task() *task {
	return &task{m.integral, m.integrand, m.batches == 0, func(rows []int32, means [][]kernel.Vec) {
		m.once.Do(func() {
			for range means {
				m.sums = append(m.sums, newChainSums(len(m.integral.rows)))
			}
		})
		for q := range means {
			for j, i := range rows {
				m.sums[q].add(int(m.integral.rows[i].slot), &means[q][j])
			}
		}
	}}
}

// count adds a block to the counts, once its rows are in the sums.
func (m *Means) count(b *Block, rule *estep.Rule) {
	counts := ones
	if m.control != nil {
		counts = m.control.at(b, rule)
	}
	for j, r := range m.integral.rows[b.From:b.To] {
		if r.drawn || m.batches == 0 {
			m.counts.add(b.From+j, &counts[j])
		}
	}
}

func (m *Means) sum(function, i int) []float32 {
	return m.sums[function].of(int(m.integral.rows[i].slot))
}

// Mean returns the mean of a function in a row, with its standard error.
func (m *Means) Mean(function, i int) (mean, se float64) {
	return m.ratio(m.sum(function, i), m.counts.of(i), i)
}

// Ratio returns the mean of one function over that of another, with its standard error.
func (m *Means) Ratio(above, below, i int) (ratio, se float64) {
	return m.ratio(m.sum(above, i), m.sum(below, i), i)
}

// ratio takes its error from the scatter of the chains, which are independent.
func (m *Means) ratio(above, below []float32, i int) (ratio, se float64) {
	var top, bottom, squares float64
	for part := range above {
		top, bottom = top+float64(above[part]), bottom+float64(below[part])
	}
	ratio, parts := top/bottom, float64(len(above))
	for part := 0; part < len(above) && m.integral.rows[i].drawn; part++ {
		gap := float64(above[part]) - ratio*float64(below[part])
		squares += gap * gap
	}
	se = math.Sqrt(squares*parts/(parts-1)) / math.Abs(bottom)
	if r := &m.integral.rows[i]; m.integral.coarse && r.drawn && r.rank > 0 {
		se = math.Hypot(se, coarseError*ratio)
	}
	return ratio, max(se, QuadratureError*math.Abs(ratio))
}
