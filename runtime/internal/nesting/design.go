// Package nesting tells whether one model is a special case of another, and how the likelihood ratio
// between them is then distributed. It judges by what the models' columns hold, never by their names alone.
package nesting

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/parallel"
)

// Design is what decides nesting, once two models are known to be of the same rows and outcomes.
// A fit file keeps it as JSON, in which a column is only a fingerprint.
type Design struct {
	// Predictors has one for each response and for each further parameter, even a constant one.
	Predictors []Predictor `json:"predictors"`
	Latents    []Latent    `json:"latents,omitempty"`
	Priors     bool        `json:"priors,omitempty"` // whether they keep the fit from the maximum of the likelihood
}

// Predictor is a linear predictor.
type Predictor struct {
	Of        string    `json:"of"`                  // the response
	Parameter string    `json:"parameter,omitempty"` // "" for the response's own
	Family    string    `json:"family,omitempty"`    // these three only in the response's own
	Link      string    `json:"link,omitempty"`
	Given     string    `json:"given,omitempty"`
	Columns   []Column  `json:"columns,omitempty"`
	Offset    Column    `json:"offset,omitzero"`
	Fixed     float64   `json:"fixed,omitempty"` // an offset that is the same in every row
	Loadings  []Loading `json:"loadings,omitempty"`
}

// Loading is a latent times a column.
type Loading struct {
	Latent int    `json:"latent"`
	Column Column `json:"column"`
}

// Latent is a latent, known by its ID in each row.
type Latent struct {
	IDs   Column `json:"ids"`
	Group int    `json:"group"`          // those of one group are correlated
	Kind  string `json:"kind,omitempty"` // "" where the IDs are independent
}

const walk, ar1, smooth = "walk", "ar1", "smooth"

// Of describes a fitted graph. With sketches it can also tell that a column is a combination of others, but
// only beside a design that was made in the same way from the same table.
func Of(g *graph.Graph, fit Estimates, sketches bool, threads int) *Design {
	d, r := &Design{Priors: priorsMatter(g, fit)}, newReader(g, sketches)
	for k := range g.Outcomes {
		o, read := &g.Outcomes[k], r.of(k)
		p := Predictor{Of: o.Name, Family: o.Family, Link: o.Link}
		if o.Given != graph.None {
			p.Given = g.Outcomes[o.Given].Name
		}
		if o.Further != nil {
			p = Predictor{Of: g.Outcomes[o.Further.Of].Name, Parameter: o.Further.Parameter}
		}
		p.Columns = make([]Column, len(o.Coefficients))
		parallel.For(threads, len(p.Columns), func(_, j int) { p.Columns[j] = read.column(o.Coefficients[j].Name, o.Coefficients[j].Column) })
		if o.Levels != nil && o.Further == nil || o.Shape != "" && o.Further != nil { // thresholds stand for an intercept
			p.Columns = append(p.Columns, read.column("", graph.None))
		}
		for _, l := range o.Loadings {
			p.Loadings = append(p.Loadings, Loading{l.Latent, read.column("", l.Column)})
		}
		p.Offset, p.Fixed = read.offset(o.Offset)
		d.Predictors = append(d.Predictors, p)
		if o.Shape != "" && o.Further == nil {
			d.Predictors = append(d.Predictors, Predictor{Of: o.Name, Parameter: o.Shape, Columns: []Column{read.column("", graph.None)}})
		}
	}
	for _, l := range g.Latents {
		group := &g.Groups[l.Group]
		d.Latents = append(d.Latents, Latent{r.ids(group, l.Level), l.Group, kindOf(group)})
	}
	return d
}

func kindOf(group *graph.Group) string {
	switch {
	case group.Independent():
		return ""
	case group.Series == nil:
		return smooth
	case group.Series.Stationary:
		return ar1
	}
	return walk
}

// predictor returns that of a response's parameter, or nil.
func (d *Design) predictor(of, parameter string) *Predictor {
	if at := slices.IndexFunc(d.Predictors, func(p Predictor) bool { return p.Of == of && p.Parameter == parameter }); at >= 0 {
		return &d.Predictors[at]
	}
	return nil
}

// multipliers returns the columns by which a predictor multiplies a latent.
func (p *Predictor) multipliers(latent int) (columns []Column) {
	for _, l := range p.Loadings {
		if l.Latent == latent {
			columns = append(columns, l.Column)
		}
	}
	return columns
}

// Fingerprints lists those of the coefficients' columns, in order of size.
func (d *Design) Fingerprints() (list []uint64) {
	for _, p := range d.Predictors {
		for _, c := range p.Columns {
			list = append(list, c.fingerprint)
		}
	}
	slices.Sort(list)
	return list
}
