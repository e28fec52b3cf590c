package forecast

// With the collapsed latent integrated out, a row's mean still varies from draw to draw, about as
// exp(α z − κ α² z²/2) does, where z is a combination of the sampled variables (direction.go). Stein's identity gives a
// control variate of that shape: if t is minus the derivative of the log posterior density in z, then
// for any function g
//
//	u = 1 + g(z) t − g′(z)
//
// has posterior mean 1 (Mira, Solgi and Imparato, 2013). For a standard normal z, t is z, and
// g = Σ cₖ Heₖ₋₁ makes u the Hermite series 1 + Σ cₖ Heₖ, of which three terms are taken. A mean is
// then estimated as its sum over the draws divided by that of u. A poor shape or a posterior that is not
// normal costs precision, but brings no bias. Each row's z and α come from a pilot run.

import (
	"math"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/estep"
)

// pilotBatches is the length of the pilot run.
const pilotBatches = 2

// The pilot's variables: z along a row's own direction and across it, t likewise, and the log of the row's mean.
const (
	zOwn = iota
	zAcross
	tOwn
	tAcross
	logMean
	pilotVariables
)

// control holds the control variate of each row of an integral. Its slices of numbers are by row.
type control struct {
	*directions
	concavity float64 // κ: 0 under a log link, and otherwise about that of a probability, which levels off

	latest []kernel.Vec // in the pilot: each row's mean at the batch in hand
	// The pilot's means of its variables, and of their products.
	means    [pilotVariables][]float32
	products [pilotVariables][pilotVariables][]float32
	// The multiples of the own and the pooled direction that make z: in the pilot, the one across its own.
	ofOwn, ofPooled []float32
	// z is standardised as (z − centre) / scale, and g has these coefficients, the constant first.
	centre, scale []float32
	g             [3][]float32
}

// newControl returns nil where the root's mean is not like an exponential, or nothing is left to control.
func newControl(in *integral, rule *estep.Rule) *control {
	root, c := in.outcomes[0], &control{}
	if rule == nil || in.Graph.Outcomes[root].Link == identityLink {
		return nil
	} else if c.directions = newDirections(in, rule); c.directions == nil {
		return nil
	} else if !in.exponential(root) {
		c.concavity = 0.18
	}
	column := func() []float32 { return make([]float32, len(in.Rows)) }
	c.ofOwn, c.ofPooled, c.centre, c.scale, c.g = column(), column(), column(), column(), [3][]float32{column(), column(), column()}
	for i, cosine := range c.overlap {
		if c.scale[i] = 1; cosine*cosine < 0.999 {
			c.ofPooled[i] = float32(1 / math.Sqrt(float64(1-cosine*cosine)))
			c.ofOwn[i] = -cosine * c.ofPooled[i]
		}
	}
	c.latest = make([]kernel.Vec, len(in.Rows))
	for m := range c.means {
		c.means[m] = column()
		for n := range m + 1 {
			c.products[m][n] = column()
		}
	}
	return c
}

// learn takes in a block's rows at one batch of the pilot.
func (c *control) learn(b *Block, rule *estep.Rule) {
	var x [pilotVariables][]kernel.Vec
	for side := range 2 {
		x[2*side], x[2*side+1] = c.along(b, rule, side, c.scale, c.centre), c.along(b, rule, side, c.ofOwn, c.ofPooled) // ones and zeros, so far
	}
	x[logMean] = b.Scratch()
	kernel.Logs(x[logMean], c.latest[b.From:b.To])
	add := func(sums []float32, x []kernel.Vec) {
		kernel.Means(b.floats[:len(x)], x)
		for j, mean := range b.floats[:len(x)] {
			sums[b.From+j] += mean / pilotBatches
		}
	}
	for m := range x {
		add(c.means[m], x[m])
		for n := range m + 1 {
			add(c.products[m][n], b.Product(x[m], x[n]))
		}
	}
}

// tune ends the pilot.
func (c *control) tune() {
	for i := range c.scale {
		c.tuneRow(i)
	}
	c.latest, c.means, c.products = nil, [pilotVariables][]float32{}, [pilotVariables][pilotVariables][]float32{}
}

// tuneRow takes z from the regression of the log mean on the two directions. The line of t on z gives
// the centre and scale, and α is shrunk where that line fits badly.
func (c *control) tuneRow(i int) {
	const steepest, ridge = 2, 1e-6
	cov := func(m, n int) float64 {
		return float64(c.products[max(m, n)][min(m, n)][i]) - float64(c.means[m][i])*float64(c.means[n][i])
	}
	own, across, both := cov(zOwn, zOwn)+ridge, cov(zAcross, zAcross)+ridge, cov(zOwn, zAcross)
	w := [2]float64{across*cov(zOwn, logMean) - both*cov(zAcross, logMean), own*cov(zAcross, logMean) - both*cov(zOwn, logMean)}
	length := math.Hypot(w[0], w[1])
	w[0], w[1] = w[0]/length, w[1]/length
	combined := func(m, n int) float64 {
		return w[0]*w[0]*cov(m, n) + w[0]*w[1]*(cov(m, n+1)+cov(m+1, n)) + w[1]*w[1]*cov(m+1, n+1)
	}
	mean := func(m int) float64 { return w[0]*float64(c.means[m][i]) + w[1]*float64(c.means[m+1][i]) }
	zz, tt, zt := combined(zOwn, zOwn), combined(tOwn, tOwn), combined(zOwn, tOwn)
	if !(zz > 1e-4*mean(zOwn)*mean(zOwn) && tt > 0 && zt > 0) {
		return
	}
	scale, slope := math.Sqrt(zz/zt), length/(own*across-both*both)
	alpha := min(steepest, slope*scale*min(1, zt*zt/(zz*tt)))
	// The shape times the normal density is another normal density, under which cₖ is the mean of Heₖ / k!.
	variance := 1 / (1 + c.concavity*alpha*alpha)
	mu := alpha * variance
	c2, c3 := (mu*mu+variance-1)/2, mu*(mu*mu+3*(variance-1))/6
	c.ofOwn[i], c.ofPooled[i] = float32(w[0])+float32(w[1])*c.ofOwn[i], float32(w[1])*c.ofPooled[i]
	c.centre[i], c.scale[i] = float32(mean(zOwn)-mean(tOwn)*zz/zt), float32(scale)
	c.g[0][i], c.g[1][i], c.g[2][i] = float32(mu-c3), float32(c2), float32(c3)
}

// at returns u in the rows of a block.
func (c *control) at(b *Block, rule *estep.Rule) []kernel.Vec {
	z, t := c.along(b, rule, 0, c.ofOwn, c.ofPooled), c.along(b, rule, 1, c.ofOwn, c.ofPooled)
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
