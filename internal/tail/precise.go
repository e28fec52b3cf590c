package tail

import (
	"math"

	"github.com/tci/tci/internal/family"
)

// Precise is a table in float64 of a log probability, good to about 1e-10. A piece is worked out
// when it is first read, so a table belongs to one goroutine.
type Precise struct {
	stencil    *family.Stencil
	at         func(d family.Dist, eta float64) family.Jet // at eta = -x
	low, scale float64
	values     []piece
	shapes     [][2]piece // the first and second derivatives in the free shape
	known      []uint8    // for each piece: 0, hasValue or hasShapes
}

const hasValue, hasShapes = 1, 2

const rare = 1e-12

func logQuantile(s *family.Stencil, p float64) float64 { return math.Log(s.Dist().Quantile(p, 1, 0)) }

// NewSurvival returns the table of a positive family's log survival, which is read at x = log w - eta.
func NewSurvival(s *family.Stencil) *Precise {
	at := func(d family.Dist, eta float64) family.Jet { return d.LogSurvival(1, 1, eta) }
	width := (logQuantile(s, 0.999) - logQuantile(s, 0.9)) / 32 // the upper tail bends most
	return newPrecise(s, at, logQuantile(s, rare), logQuantile(s, 1-rare), width)
}

// NewAround returns the table of a probability that concerns values near y. It is read at x = -eta.
// Its pieces are wider, and good to about 1e-8, for a function that is dear to work out.
func NewAround(s *family.Stencil, y float64, at func(d family.Dist, eta float64) family.Jet) *Precise {
	width := min(logQuantile(s, 0.999)-logQuantile(s, 0.9), logQuantile(s, 0.75)-logQuantile(s, 0.25)) / 8
	margin := 32 * width
	return newPrecise(s, at, logQuantile(s, rare)-margin-math.Log(y), logQuantile(s, 1-rare)+margin-math.Log(y), width)
}

// newPrecise covers as much as it can from high down to least. At an extreme shape that is nothing.
func newPrecise(s *family.Stencil, at func(family.Dist, float64) family.Jet, least, high, width float64) *Precise {
	const mostPieces = 1024
	count := math.Floor(min((high-least)/width, mostPieces))
	low := high - count*width
	if !(count >= 1 && width < 1 && low > -700 && high < 700) {
		return &Precise{}
	}
	return &Precise{stencil: s, at: at, low: low, scale: 1 / width, values: make([]piece, int(count)), known: make([]uint8, int(count))}
}

// Covers reports whether the table can be read at x.
func (t *Precise) Covers(x float64) bool {
	x = (x - t.low) * t.scale
	return x >= 0 && x < float64(len(t.known))
}

// locate returns the piece that covers x and the place of x in it.
func (t *Precise) locate(x float64) (int, float64) {
	x = (x - t.low) * t.scale
	i := int(x)
	return i, x - float64(i)
}

func (t *Precise) fill(i int, wanted uint8) {
	var samples [3]piece
	for j, u := range nodes {
		at := func(d family.Dist) family.Jet { return t.at(d, -t.low-(float64(i)+u)/t.scale) }
		if wanted == hasValue {
			samples[0][j] = at(t.stencil.Dist()).Value
			continue
		}
		for order, jet := range t.stencil.Jets(at) {
			samples[order][j] = jet.Value
		}
	}
	for order := range samples {
		interpolate(samples[order][:], nodes)
	}
	t.values[i], t.known[i] = samples[0], wanted
	if wanted == hasShapes {
		if t.shapes == nil {
			t.shapes = make([][2]piece, len(t.values))
		}
		t.shapes[i] = [2]piece(samples[1:])
	}
}

// At returns the log probability with that many derivatives in eta.
func (t *Precise) At(x float64, derivatives int) (j family.Jet) {
	i, u := t.locate(x)
	if t.known[i] < hasValue {
		t.fill(i, hasValue)
	}
	c := &t.values[i]
	if j.Value = c.value(u); derivatives > 0 {
		j.D1 = -c.slope(u) * t.scale
	}
	if derivatives > 1 {
		j.D2 = c.curvature(u) * t.scale * t.scale
	}
	return j
}

// InShape returns derivatives of the log probability: in the free shape, in that and eta,
// and twice in the free shape.
func (t *Precise) InShape(x float64) (first, mixed, second float64) {
	i, u := t.locate(x)
	if t.known[i] < hasShapes {
		t.fill(i, hasShapes)
	}
	c := &t.shapes[i]
	return c[0].value(u), -c[0].slope(u) * t.scale, c[1].value(u)
}
