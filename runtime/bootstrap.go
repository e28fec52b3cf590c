package runtime

// The parametric bootstrap. Replicate n simulates outcomes from the fit with random numbers that
// depend on the seed and n alone, and refits them. So replicates may run in any order, at any time
// and in any process, and still add up to the same result.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/simulate"
	"github.com/tci/tci/samplers"
)

// BootstrapOptions control [SEBootstrap].
type BootstrapOptions struct {
	Replicates int `json:"replicates"` // 200 if 0
	// Dir, if set, is a folder that keeps each finished replicate. Those found there are not
	// fitted again. It never changes the result.
	Dir string `json:"-"`
}

const (
	defaultReplicates = 200
	minReplicates     = 10
	maxReplicates     = 100_000
	// refitPrecision adds 0.2² to a variance, and so 2% to a standard error.
	refitPrecision = 0.2
)

// Replicate fits the bootstrap replicates numbered first to last, from 1, and leaves them in
// options.Bootstrap.Dir for a later [Fit] with the same graph and options. It returns how many of
// them failed.
func Replicate(ctx context.Context, g *graph.Graph, options Options, first, last int) (failed int, err error) {
	options.SE = SEBootstrap
	if err := checkFit(ctx, g, options); err != nil {
		return 0, err
	}
	options = options.withDefaults()
	if options.Bootstrap.Dir == "" {
		return 0, errors.New("a range of replicates needs a folder to keep them in")
	}
	if first < 1 || last < first || last > maxReplicates {
		return 0, fmt.Errorf("replicates %d to %d are not a range within 1 to %d", first, last, maxReplicates)
	}
	b, err := newBootstrap(ctx, g, options)
	if err != nil {
		return 0, err
	}
	if !b.fit.Converged {
		return 0, fmt.Errorf("there is no fit to simulate from, as it has not converged: %s", b.fit.Stop)
	}
	replicates, err := b.run(ctx, first, last)
	return len(slices.DeleteFunc(replicates, func(r replicate) bool { return r.Failure == "" })), err
}

// fitWithBootstrap is Fit for SEBootstrap.
func fitWithBootstrap(ctx context.Context, g *graph.Graph, options Options) (*Result, error) {
	b, err := newBootstrap(ctx, g, options)
	if err != nil {
		return nil, err
	}
	var replicates []replicate
	if b.fit.Converged {
		if replicates, err = b.run(ctx, 1, options.Bootstrap.Replicates); err != nil {
			return nil, err
		}
	}
	return b.result(replicates)
}

// bootstrap is a fit with the means to replicate it.
type bootstrap struct {
	g       *graph.Graph
	rows    *graph.Graph // on which the replicates are drawn
	options Options
	store   replicateStore
	fit     *estimate.Estimate
}

// replicate is one refit. It holds either values or a failure.
type replicate struct {
	Values  []float64 `json:"values,omitempty"`
	Failure string    `json:"failure,omitempty"` // continues "the replicate ..."
}

func newBootstrap(ctx context.Context, g *graph.Graph, options Options) (b *bootstrap, err error) {
	b = &bootstrap{g: g, options: options}
	if b.rows, err = simulate.Unweighted(g); err != nil {
		return nil, err
	}
	if b.store, err = openReplicateStore(g, options); err != nil {
		return nil, err
	}
	b.fit, err = estimateFully(ctx, g, options)
	return b, err
}

// run returns a range of replicates, from the store where it has them.
func (b *bootstrap) run(ctx context.Context, first, last int) ([]replicate, error) {
	replicates := make([]replicate, last-first+1)
	var pending []int
	for n := first; n <= last; n++ {
		found, err := b.store.load(n, &replicates[n-first])
		if err != nil {
			return nil, err
		}
		if !found {
			pending = append(pending, n)
		}
	}
	simulator, err := simulate.New(b.rows, b.fit.Values)
	if err != nil {
		return nil, fmt.Errorf("the bootstrap cannot simulate from the fit: %w", err)
	}

	var mutex sync.Mutex
	done := len(replicates) - len(pending)
	advance := func(by int) {
		mutex.Lock()
		defer mutex.Unlock()
		done += by
		b.options.Progress("bootstrap", float64(done)/float64(len(replicates)))
	}
	advance(0)
	threads := parallel.Threads(b.options.Threads)
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(threads)
	for _, n := range pending {
		group.Go(func() error {
			if running.Err() == nil {
				replicates[n-first] = b.refit(running, simulator, n, max(1, threads/len(pending)))
			}
			if err := running.Err(); err != nil { // an interruption is not a failure to be kept
				return err
			}
			defer advance(1)
			return b.store.save(n, replicates[n-first])
		})
	}
	return replicates, group.Wait()
}

func (b *bootstrap) refit(ctx context.Context, simulator *simulate.Simulator, n, threads int) replicate {
	g, err := simulator.Replicate(b.options.Seed, uint64(n))
	if errors.Is(err, simulate.ErrEmptyCategory) {
		return replicate{Failure: "had " + err.Error()}
	} else if err != nil {
		return replicate{Failure: "could not be simulated"}
	}
	e, err := maximize(ctx, g, b.options, estimate.Settings{
		Seed: samplers.Key(b.options.Seed, uint64(n)), Threads: threads,
		Precision: cmp.Or(min(2*b.options.Precision, refitPrecision), refitPrecision),
		Start:     slices.Clone(b.fit.Values), SkipLikelihood: true, Progress: func(string, float64) {},
	})
	if err != nil {
		return replicate{Failure: "could not be fitted (" + err.Error() + ")"}
	}
	if failure := b.judge(e); failure != "" {
		return replicate{Failure: failure}
	}
	return replicate{Values: e.Values}
}

// judge says why a refit cannot be used, or returns "". A correlation or a shrunken loading cannot
// have run away, and to leave out its extremes would understate every error. Parameters that the
// fit itself left open have no standard error to spoil.
func (b *bootstrap) judge(e *estimate.Estimate) string {
	if !e.Converged {
		return "did not converge"
	}
	open := func(e *estimate.Estimate, i int) bool {
		return slices.Contains(e.Boundary, i) || slices.Contains(slices.Concat(e.Flat...), i)
	}
	for i, p := range b.g.Layout().Parameters {
		bounded := p.Role == graph.RoleCorrelation || p.Role == graph.RoleLoading && math.Abs(e.Values[i]) <= math.Abs(b.fit.Values[i])
		if known(e.Values[i]) == nil || open(e, i) && !bounded && !open(b.fit, i) {
			return "did not determine " + p.Name
		}
	}
	return ""
}
