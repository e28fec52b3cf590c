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

// Without a stated number of draws, sampling goes on until the median row's Monte Carlo error is a
// share tolerance of its mean, which leaves that row within 1% of the truth. While the work is cheap it aims at the tight tolerance instead. Work
// is batches times rows; a batch costs some rows' worth however small the book is, and so do a few nodes.
const (
	tolerance, tightTolerance   = 0.0135, 0.001
	cheapWork, mostWork         = 500_000, 10_000_000
	batchOverhead               = 500
	nodesPerRow                 = 4
	fewestBatches, ampleBatches = 8, 125 // so many may be made whatever the work
	// QuadratureError is the relative error of a mean that is not sampled, mostly that of float32.
	QuadratureError = 2e-5
)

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
		if drawn && done+1 == planned {
			r.Unmixed = sampler.Unmixed()
			planned = r.plan(planned, s.Graph.Fitted+len(s.Rows), o.Draws)
		}
		sampler.progress("predicting", float64(done+1)/float64(planned))
	}
	r.Unmixed = sampler.Unmixed()
	return r, err
}

// plan returns the number of batches to have made before looking again, which is done if they suffice.
func (a *Averages) plan(done, rows, draws int) int {
	if draws > 0 {
		return Batches(draws)
	} else if done < fewestBatches {
		return fewestBatches
	} else if a.Unmixed != nil { // the errors are not to be trusted
		return max(done, Batches(0))
	}
	worst, nodes := 0.0, 0
	for _, m := range a.Trees {
		worst = max(worst, m.medianError())
		for _, p := range m.integral.points {
			nodes += p.evaluated
		}
	}
	each := float64(rows + batchOverhead + nodes/done/nodesPerRow)
	needs := func(tolerance, most float64) float64 {
		return min(float64(done)*worst*worst/(tolerance*tolerance), most)
	}
	wanted := max(needs(tightTolerance, cheapWork/each), needs(tolerance, max(mostWork/each, ampleBatches)))
	return max(done, min(4*done, int(math.Ceil(wanted))))
}

// medianError returns the median relative error of the root's mean, in some of the rows that have any.
// An outcome on its own scale is measured against its standard deviation.
func (m *Means) medianError() float64 {
	const most = 4000
	in, shares := m.integral, []float64{}
	root := in.outcomes[0]
	for i := 0; i < len(in.rows); i += 1 + len(in.rows)/most {
		size, se := m.Mean(0, i)
		if in.Graph.Outcomes[root].Link == identityLink {
			size = math.Sqrt(in.Dist(root, i).Variance(1, 0))
		}
		if in.rows[i].drawn && se/size >= 0 {
			shares = append(shares, se/size)
		}
	}
	if slices.Sort(shares); len(shares) == 0 {
		return 0
	}
	return shares[len(shares)/2]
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
	return ratio, max(math.Sqrt(squares*kernel.Lanes/(kernel.Lanes-1))/math.Abs(bottom), QuadratureError*math.Abs(ratio))
}
