package tail

import (
	"math"

	"github.com/tci/tci/internal/family"
)

// Survival is the table in float64, good to about 1e-10. It is read at x = log w - eta. A piece is
// worked out when it is first read, so a table belongs to one goroutine.
type Survival struct {
	stencil    *family.Stencil
	low, scale float64
	values     []piece
	shapes     [][2]piece // the first and second derivatives in the free shape
	known      []uint8    // for each piece: 0, hasValue or hasShapes
}

const hasValue, hasShapes = 1, 2

// NewSurvival returns the table of a positive family. At an extreme shape it covers nothing.
func NewSurvival(s *family.Stencil) *Survival {
	const mostPieces, rare = 1024, 1e-12
	where := func(p float64) float64 { return math.Log(s.Dist().Quantile(p, 1, 0)) }
	high, width := where(1-rare), (where(0.999)-where(0.9))/32 // the upper tail bends most
	count := math.Floor(min((high-where(rare))/width, mostPieces))
	low := high - count*width
	if !(count >= 1 && width < 1 && low > -700 && high < 700) {
		return &Survival{}
	}
	return &Survival{stencil: s, low: low, scale: 1 / width, values: make([]piece, int(count)), known: make([]uint8, int(count))}
}

// Covers reports whether the table can be read at x.
func (t *Survival) Covers(x float64) bool {
	x = (x - t.low) * t.scale
	return x >= 0 && x < float64(len(t.known))
}

// locate returns the piece that covers x and the place of x in it.
func (t *Survival) locate(x float64) (int, float64) {
	x = (x - t.low) * t.scale
	i := int(x)
	return i, x - float64(i)
}

func (t *Survival) fill(i int, wanted uint8) {
	var samples [3]piece
	for j, u := range nodes[len(piece{})] {
		at := func(d family.Dist) family.Jet { return d.LogSurvival(1, 1, -t.low-(float64(i)+u)/t.scale) }
		if wanted == hasValue {
			samples[0][j] = at(t.stencil.Dist()).Value
			continue
		}
		for order, jet := range t.stencil.Jets(at) {
			samples[order][j] = jet.Value
		}
	}
	t.values[i], t.known[i] = interpolate(samples[0], len(piece{})), wanted
	if wanted == hasShapes {
		if t.shapes == nil {
			t.shapes = make([][2]piece, len(t.values))
		}
		t.shapes[i] = [2]piece{interpolate(samples[1], len(piece{})), interpolate(samples[2], len(piece{}))}
	}
}

// At returns the log survival with that many derivatives in eta.
func (t *Survival) At(x float64, derivatives int) (j family.Jet) {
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

// InShape returns derivatives of the log survival: in the free shape, in that and eta,
// and twice in the free shape.
func (t *Survival) InShape(x float64) (first, mixed, second float64) {
	i, u := t.locate(x)
	if t.known[i] < hasShapes {
		t.fill(i, hasShapes)
	}
	c := &t.shapes[i]
	return c[0].value(u), -c[0].slope(u) * t.scale, c[1].value(u)
}
