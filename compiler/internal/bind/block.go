package bind

import (
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/internal/family"
)

// block is the design columns of one formula, within which no column may repeat the others.
type block struct {
	outcome   *model.Outcome
	effect    *model.Effect    // set if the columns multiply a declared latent
	shorthand *model.Shorthand // set if each gets a latent of its own
	smooth    *model.Variable  // set for the latent of smooth(), which no column multiplies
	names     []string         // of the parameters, without the outcome
	columns   []int
	intercept bool // the first column is the intercept
}

func blocksOf(o *model.Outcome) []*block {
	blocks := []*block{{outcome: o}}
	for i := range o.Effects {
		blocks = append(blocks, &block{outcome: o, effect: &o.Effects[i]})
	}
	for i := range o.Shorthands {
		blocks = append(blocks, &block{outcome: o, shorthand: &o.Shorthands[i]})
	}
	for _, v := range o.Smooths {
		blocks = append(blocks, &block{outcome: o, smooth: v})
	}
	for _, blk := range blocks {
		blk.intercept = blk.formula().Intercept
	}
	return blocks
}

func (blk *block) isFixed() bool { return blk.formula() == &blk.outcome.Fixed }

func (blk *block) formula() *model.Formula {
	switch {
	case blk.smooth != nil:
		return &model.Formula{Intercept: true}
	case blk.effect != nil:
		return &blk.effect.Formula
	case blk.shorthand != nil:
		return &blk.shorthand.Formula
	}
	return &blk.outcome.Fixed
}

// name returns the name of a column's parameter.
func (blk *block) name(column string) string {
	switch {
	case blk.smooth != nil:
		return blk.smooth.Label
	case blk.shorthand != nil:
		return shorthandName(column, blk.shorthand.By)
	case blk.effect != nil && column == graph.Intercept:
		column = blk.effect.Latent.Name
	case blk.effect != nil:
		return blk.effect.Latent.Name + ":" + column
	}
	if o := blk.outcome; o.Parameter == nil && (column == o.Family.Shape || column == family.Power && o.Family.Support == family.Compound) {
		return "`" + column + "`" // y.size is taken
	}
	return column
}

// attach gives the graph the block's parameters. The IDs are those of its shorthand or smooth.
func (blk *block) attach(g *graph.Graph, m *model.Model, set idSet) {
	out := &g.Outcomes[blk.outcome.Index]
	var loadings []graph.Loading
	for i, name := range blk.names {
		loading := graph.Loading{Name: name, Column: blk.columns[i]}
		if blk.isFixed() {
			if i > 0 || !blk.outcome.IsOrdinal() { // the thresholds stand for its intercept
				out.Coefficients = append(out.Coefficients, graph.Coefficient{Name: name, Column: blk.columns[i], OfDelay: blk.ofDelay(i)})
			}
			continue
		}
		if i == 0 && blk.intercept {
			loading.Column = graph.None
		}
		if loading.Prior = blk.outcome.PriorOn(nil); blk.effect != nil {
			loading.Latent, loading.Prior = latentNamed(g, blk.effect.Latent.Name), blk.outcome.PriorOn(blk.effect.Latent)
		}
		loadings = append(loadings, loading)
	}
	switch {
	case blk.shorthand != nil:
		addOwnLatents(g, m, blk.outcome, blk.shorthand.By.Label, blk.shorthand.Independent, set, loadings)
	case blk.smooth != nil:
		addOwnLatents(g, m, blk.outcome, blk.smooth.Expr.Args[0].String(), false, set, loadings)
	default:
		out.Loadings = append(out.Loadings, loadings...)
	}
}
