package bind

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/internal/parallel"
)

const (
	maxDesignBytes = 4 << 30
	// maxMagnitude bounds a covariate, so that sums of its squares stay finite.
	maxMagnitude = 1e100
)

// design plans the blocks of every outcome, and then makes their columns.
func (b *binder) design() error {
	for _, o := range b.model.Predictors() {
		if err := b.plan(o); err != nil {
			return err
		}
	}
	var bytes int64
	for _, p := range b.pending {
		if p.isFlags() {
			bytes += int64(b.g.Rows)
		} else {
			bytes += 8 * int64(b.g.Rows)
		}
	}
	if bytes > maxDesignBytes {
		return b.errorf("%d design columns of %d rows would take %d GiB, and the limit is %d; a factor with many levels is better as a latent",
			len(b.pending), b.g.Rows, bytes>>30, maxDesignBytes>>30)
	}
	b.arrangeCovariates()
	b.g.Columns = make([]graph.Column, len(b.pending))
	tooLarge := make([]int, len(b.pending))
	parallel.For(b.Threads, len(b.pending), func(_, i int) {
		b.g.Columns[i] = b.pending[i].fill(b.g.Rows)
		tooLarge[i] = slices.IndexFunc(b.g.Columns[i].Numbers, func(x float64) bool { return !(math.Abs(x) <= maxMagnitude) })
	})
	for i, row := range tooLarge {
		if p := b.pending[i]; row >= 0 {
			var culprits []*model.Expr
			for _, part := range p {
				culprits = append(culprits, part.Expr)
			}
			return b.frame.Errorf(int(b.g.Input[row]), culprits, "makes %s larger than %g, the limit for a covariate", p.name(), maxMagnitude)
		}
	}
	return nil
}

// arrangeCovariates puts the covariates in the graph's order, each in the memory of the last.
func (b *binder) arrangeCovariates() {
	holders := map[*model.Expr]int{}
	for _, e := range b.model.Responses() {
		holders[e]++
	}
	list := slices.Collect(maps.Values(b.covariates))
	for _, c := range list {
		holders[c.Expr]++
		b.frame.Release(c.Expr)
	}
	spare := make([][]float64, parallel.Threads(b.Threads))
	parallel.For(b.Threads, len(list), func(worker, i int) {
		c := list[i]
		if c.IsText() {
			c.Codes = frame.Gather(c.Codes, b.g.Input)
			return
		}
		out := slices.Grow(spare[worker][:0], b.g.Rows)[:b.g.Rows]
		for row, input := range b.g.Input {
			out[row] = c.Numbers[input]
		}
		if spare[worker] = nil; holders[c.Expr] == 1 {
			spare[worker] = c.Numbers
		}
		c.Numbers = out
	})
}

func (b *binder) plan(o *model.Outcome) error {
	total := 0
	for _, blk := range blocksOf(o) {
		products, ok := b.code(blk.formula())
		if total += len(products); !ok || total > model.MaxColumns {
			d := b.model.File.Errorf(o.At(), "the predictor of %s has more than %d design columns", o.Name, model.MaxColumns)
			d.Hint = "use fewer interactions, or a latent in place of a factor with many levels"
			return d
		}
		if s := blk.shorthand; s != nil && !s.Independent && len(products) > model.MaxCorrelated {
			return b.model.File.Errorf(s.Syntax, "this makes %d correlated latents; the limit is %d", len(products), model.MaxCorrelated)
		}
		for _, p := range products {
			blk.names, blk.columns = append(blk.names, blk.name(p.name())), append(blk.columns, b.column(p))
		}
		b.blocks = append(b.blocks, blk)
	}
	return nil
}

// column returns the index of a product's column, which outcomes share.
func (b *binder) column(p product) int {
	var parts []string
	for _, part := range p {
		parts = append(parts, fmt.Sprint(part.Expr.ID, part.level, part.contrast))
	}
	slices.Sort(parts)
	key := fmt.Sprintf("%q", parts)
	if _, ok := b.columns[key]; !ok {
		b.columns[key] = len(b.pending)
		b.pending = append(b.pending, p)
	}
	return b.columns[key]
}

// attach gives the graph every parameter, and keeps only the columns that one of them uses.
func (b *binder) attach() error {
	all, moved := b.g.Columns, map[int]int{}
	b.g.Columns = nil
	for _, blk := range b.blocks {
		for i, column := range blk.columns {
			if i == 0 && blk.intercept && (!blk.isFixed() || blk.outcome.IsOrdinal()) {
				continue
			}
			if _, ok := moved[column]; !ok {
				moved[column] = len(b.g.Columns)
				b.g.Columns = append(b.g.Columns, all[column])
			}
			blk.columns[i] = moved[column]
		}
		var set idSet
		if blk.smooth != nil {
			set = b.smoothOf(blk.smooth)
		}
		if blk.shorthand != nil {
			var err error
			if set, err = b.idsOf(blk.shorthand.By); err != nil {
				return err
			}
		}
		blk.attach(b.g, b.model, set)
	}
	return b.requireParameters()
}

func (b *binder) requireParameters() error {
	names := map[string]bool{}
	for _, p := range b.g.Layout().Parameters {
		if names[p.Name] {
			return b.model.File.Errorf(nil, "two parameters would both be named %s; rename an outcome or a column with let", p.Name)
		}
		names[p.Name] = true
	}
	if len(names) == 0 && b.firstFit() {
		return b.model.File.Errorf(b.model.Outcomes[0].At(), "the model has no parameter to estimate")
	}
	for l, latent := range b.g.Latents {
		if !slices.ContainsFunc(b.g.Outcomes, func(o graph.Outcome) bool {
			return slices.ContainsFunc(o.Loadings, func(loading graph.Loading) bool { return loading.Latent == l })
		}) {
			return b.errorf("all that multiplies the latent %s is 0 in the rows to be fitted", latent.Name)
		}
	}
	return nil
}
