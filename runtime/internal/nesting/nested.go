package nesting

// Where the smaller model lies inside the larger one's range, twice the log of the likelihood ratio is
// chi-squared. A variance of 0, a Poisson's lack of over-dispersion and no inflation of zeros lie on its
// boundary. With one such parameter the law is an even mixture of chi-squared on df and on df − 1 degrees of
// freedom (Self and Liang, 1987; Stram and Lee, 1994). With more, the alternatives still lie within half of a
// linear space, that of the new variances and covariances, so that mixture for its dimension bounds the p-value.

import (
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/internal/family"
)

// Nesting says how a smaller model lies within a larger one.
type Nesting struct {
	Boundary     bool
	Conservative bool // the p-value is then an upper bound
	// Undefined, if set, names what has no meaning under the smaller model. The ratio then has no
	// standard law (Davies, 1987).
	Undefined string

	edges    int // the variances and the like that the smaller model puts on a boundary
	products int // the dimensions that products of new loadings add to their number
}

// P returns the p-value of a statistic on so many degrees of freedom.
func (n Nesting) P(chisq float64, df int) float64 {
	if !n.Boundary {
		return Tail(chisq, df)
	}
	return (Tail(chisq, df+n.products) + Tail(chisq, df+n.products-1)) / 2
}

// Tail returns the probability that a chi-squared variable is at least x.
func Tail(x float64, df int) float64 {
	switch {
	case x <= 0:
		return 1
	case df == 0:
		return 0
	}
	return distuv.ChiSquared{K: float64(df)}.Survival(x)
}

// Within says whether the model is a special case of a larger one, and how. It may miss that it is.
func (d *Design) Within(larger *Design) (n Nesting, ok bool) {
	for i := range d.Predictors {
		if p := &d.Predictors[i]; !p.within(larger.predictor(p.Of, p.Parameter)) {
			return n, false
		}
	}
	for _, p := range larger.Predictors {
		if d.predictor(p.Of, p.Parameter) == nil && !n.addParameter(&p, d.predictor(p.Of, "")) {
			return n, false
		}
	}
	images, ok := d.match(larger, nil)
	if ok {
		n.addLatents(larger, images)
	}
	n.Boundary, n.Conservative = n.edges > 0, n.Conservative || n.edges > 1
	return n, ok
}

// within compares two predictors, apart from their latents.
func (p *Predictor) within(larger *Predictor) bool {
	if larger == nil || p.Link != larger.Link || p.Given != larger.Given {
		return false
	}
	special := p.Family == "exponential" && (larger.Family == "gamma" || larger.Family == "weibull") ||
		p.Family == "poisson" && (larger.Family == "negbinomial" || larger.Family == "negbinomial1")
	needed := slices.Clone(p.Columns)
	if p.Fixed != larger.Fixed {
		needed = append(needed, Column{fingerprint: constant})
	}
	if !p.Offset.equals(larger.Offset) {
		needed = append(needed, p.Offset.minus(larger.Offset))
	}
	return (p.Family == larger.Family || special) && spans(larger.Columns, needed...)
}

// addParameter accounts for a further parameter that the smaller model's response lacks, and says
// whether that model is one of its values or limits.
func (n *Nesting) addParameter(p, response *Predictor) bool {
	switch {
	case response == nil:
		return false
	case response.Family == "exponential": // whose shape is 1, and 0 on the scale of a predictor
		return (&Predictor{}).within(p)
	case p.Parameter != family.Zero && response.Family != "poisson" || !spans(p.Columns, Column{fingerprint: constant}):
		return false
	}
	if n.edges++; len(p.Columns) > 1 || p.Loadings != nil {
		n.Undefined = "the terms of " + p.Of + "." + p.Parameter
	}
	return true
}

// match finds, by backtracking, the latent of the larger model that plays the part of each one.
func (d *Design) match(larger *Design, images []int) (_ []int, ok bool) {
	if len(images) == len(d.Latents) {
		return images, true
	}
	for image := range larger.Latents {
		if !slices.Contains(images, image) && d.plays(larger, images, image) {
			if all, ok := d.match(larger, append(images, image)); ok {
				return all, true
			}
		}
	}
	return nil, false
}

// plays says whether a latent of the larger model can do all that the next latent does, after those with images.
func (d *Design) plays(larger *Design, images []int, image int) bool {
	latent := len(images)
	own, other := d.Latents[latent], larger.Latents[image]
	if !own.IDs.equals(other.IDs) || own.Kind != other.Kind {
		return false
	}
	for earlier, its := range images {
		if d.Latents[earlier].Group == own.Group && larger.Latents[its].Group != other.Group {
			return false
		}
	}
	return !slices.ContainsFunc(d.Predictors, func(p Predictor) bool {
		return !spans(larger.predictor(p.Of, p.Parameter).multipliers(image), p.multipliers(latent)...)
	})
}

// addLatents accounts for the larger model's latents that are no images. Those of a group bring the
// variances and covariances of their effects, and the covariances of these with its other latents.
func (n *Nesting) addLatents(larger *Design, images []int) {
	type tally struct{ old, latents, effects int }
	groups := map[int]tally{}
	for l, latent := range larger.Latents {
		t := groups[latent.Group]
		if slices.Contains(images, l) {
			t.old++
		} else {
			t.latents++
			for _, p := range larger.Predictors {
				t.effects += len(p.multipliers(l))
			}
			// The mixture supposes many independent levels; with few it is too large (Crainiceanu and Ruppert, 2004).
			if n.Conservative = n.Conservative || latent.Kind != ""; latent.Kind == ar1 {
				n.Undefined = "the correlation of an ar1 latent"
			}
		}
		groups[latent.Group] = t
	}
	for _, t := range groups {
		pairs := func(k int) int { return k*(k-1)/2 + k*t.old }
		n.edges, n.products = n.edges+t.effects, n.products+pairs(t.effects)-pairs(t.latents)
	}
}
