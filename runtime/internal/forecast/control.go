package forecast

// With the collapsed latent integrated out, a row's mean still varies from draw to draw, about as
// exp(α z − κ α² z²/2) does, where z is what its sampled latents add to its predictor. Stein's identity gives a
// control variate of that shape: if t is minus the derivative of the log posterior density in z, then
// for any function g
//
//	u = 1 + g(z) t − g′(z)
//
// has posterior mean 1 (Mira, Solgi and Imparato, 2013). For a standard normal z, t is z, and
// g = Σ cₖ Heₖ₋₁ makes u the Hermite series 1 + Σ cₖ Heₖ, of which three terms are taken. A mean is
// then estimated as its sum over the draws divided by that of u. A poor shape or a posterior that is not
// normal costs precision, but brings no bias. Each row's α, and the centre and scale of its z, come from a pilot run.

import (
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/estep"
)

// pilotBatches is the length of the pilot run.
const pilotBatches = 2

// control holds the control variate of each row of an integral.
type control struct {
	terms     []controlTerm
	concavity float64 // κ: 0 under a log link, and otherwise about that of a probability, which levels off
	// By row: the pilot's means of z, t, y, z², t², z t and z y, where y is the log of the row's mean.
	pilot [7][]float32
	// By row: z is standardised as (z − centre) / scale, and g has these coefficients, the constant first.
	centre, scale []float32
	g             [3][]float32
}

// controlTerm is one latent's part of z. The weights of a row have squares that sum to 1, or to 0.
type controlTerm struct {
	latent  int
	levels  []int32
	weights []float32
}

// newControl returns nil where the root's mean is not like an exponential, or nothing is left to control.
func newControl(in *integral, rule *estep.Rule) *control {
	root, rows, c := in.outcomes[0], len(in.Rows), &control{}
	o, squares := &in.Graph.Outcomes[root], make([]float64, rows)
	if !in.exponential(root) {
		c.concavity = 0.18
	}
	for l := 0; rule != nil && o.Link != identityLink && l < len(in.Graph.Latents); l++ {
		level, _, _ := rule.Variables(l)
		t, used := controlTerm{l, make([]int32, rows), make([]float32, rows)}, false
		for j, loading := range o.Loadings {
			for i := 0; loading.Latent == l && l != rule.Latent && i < rows; i++ {
				if id := in.levels[l][i]; level[id] != graph.None && in.rows[i].drawn {
					t.levels[i], t.weights[i], used = level[id], t.weights[i]+float32(in.multiple(root, j, i)), true
				}
			}
		}
		if used {
			c.terms = append(c.terms, t)
		}
		for i, weight := range t.weights {
			squares[i] += float64(weight) * float64(weight)
		}
	}
	if c.terms == nil {
		return nil
	}
	for _, t := range c.terms {
		for i, sum := range squares {
			t.weights[i] = float32(float64(t.weights[i]) / math.Sqrt(max(sum, 1e-30)))
		}
	}
	for m := range c.pilot {
		c.pilot[m] = make([]float32, rows)
	}
	return c
}

// arguments returns z and t in the rows of a block.
func (c *control) arguments(b *Block, rule *estep.Rule) (z, t []kernel.Vec) {
	z, t = b.Zeros(), b.Zeros()
	for _, term := range c.terms {
		_, variables, gradient := rule.Variables(term.latent)
		kernel.Accumulate(z, nil, variables, term.levels[b.From:b.To], term.weights[b.From:b.To], 1)
		kernel.Accumulate(t, nil, gradient, term.levels[b.From:b.To], term.weights[b.From:b.To], -1)
	}
	return z, t
}

// learn takes in the means of a block's rows at one batch of the pilot.
func (c *control) learn(b *Block, rule *estep.Rule, means []kernel.Vec) {
	z, t := c.arguments(b, rule)
	y := b.Scratch()
	kernel.Logs(y, means[:len(y)])
	for m, x := range [][]kernel.Vec{z, t, y, b.Product(z, z), b.Product(t, t), b.Product(z, t), b.Product(z, y)} {
		kernel.Means(b.floats[:len(x)], x)
		for j, mean := range b.floats[:len(x)] {
			c.pilot[m][b.From+j] += mean / pilotBatches
		}
	}
}

// tune ends the pilot. The line of t on z gives the centre and scale, and α is shrunk where it fits badly.
func (c *control) tune() {
	const steepest = 2
	rows := len(c.pilot[0])
	c.centre, c.scale = make([]float32, rows), make([]float32, rows)
	for power := range c.g {
		c.g[power] = make([]float32, rows)
	}
	for i := range rows {
		mean := func(m int) float64 { return float64(c.pilot[m][i]) }
		z, t, y := mean(0), mean(1), mean(2)
		zz, tt, zt, zy := mean(3)-z*z, mean(4)-t*t, mean(5)-z*t, mean(6)-z*y
		if c.scale[i] = 1; !(zz > 1e-4*mean(3) && tt > 0 && zt > 0) {
			continue
		}
		scale := math.Sqrt(zz / zt)
		alpha := max(-steepest, min(steepest, zy/zz*scale*min(1, zt*zt/(zz*tt))))
		// The shape times the normal density is another normal density, under which cₖ is the mean of Heₖ / k!.
		variance := 1 / (1 + c.concavity*alpha*alpha)
		mu := alpha * variance
		c2, c3 := (mu*mu+variance-1)/2, mu*(mu*mu+3*(variance-1))/6
		c.centre[i], c.scale[i] = float32(z-t*zz/zt), float32(scale)
		c.g[0][i], c.g[1][i], c.g[2][i] = float32(mu-c3), float32(c2), float32(c3)
	}
	c.pilot = [7][]float32{}
}

// at returns u in the rows of a block.
func (c *control) at(b *Block, rule *estep.Rule) []kernel.Vec {
	z, t := c.arguments(b, rule)
	filled := func(x []float32) []kernel.Vec {
		dst := b.Scratch()
		kernel.Fill(dst, x[b.From:b.To])
		return dst
	}
	z = b.Difference(z, filled(c.centre))
	for j, scale := range c.scale[b.From:b.To] {
		b.floats[j] = 1 / scale
	}
	kernel.Scale(z, b.floats[:len(z)], z)
	kernel.Scale(t, c.scale[b.From:b.To], t)
	g, slope := filled(c.g[len(c.g)-1]), b.Zeros()
	for power := len(c.g) - 2; power >= 0; power-- { // Horner's rule, with the derivative
		kernel.Mul(slope, slope, z)
		Add(slope, g)
		kernel.Mul(g, g, z)
		Add(g, filled(c.g[power]))
	}
	u := b.Difference(b.Product(g, t), slope)
	Add(u, ones[:len(u)])
	return u
}
