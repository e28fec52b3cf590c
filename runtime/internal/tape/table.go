package tape

// A table is a piecewise Chebyshev interpolant with no ends. A piece is worked out, and checked against
// the function, when a lane first falls in it. Until then its coefficients are NaN, which is how a reading
// shows that it is missing. A piece that fails the check stays so, and the lanes in it are evaluated in
// float64. A reading therefore depends on its own argument alone, and not on what was read before.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/kernel"
)

// Function returns a smooth function of one number, given some constants and a key. The width is that
// over which a quintic is right to 1e-6: about half of the distance over which the function bends.
type Function func(constants []float64, key int32) (f func(x float64) float64, width float64)

type table struct {
	function Function
	keys     []int32 // by term; nil stands for zeros
	on       []Value // the constants
	varied   []int   // the places of those that are no Number
}

// Table returns a function of v. Terms with the same key, counted from 0, have the same function, which
// may depend on values that are Shared.
func (v Value) Table(function Function, keys []int32, on ...Value) Value {
	t := &table{function: function, keys: keys, on: on}
	for place, c := range on {
		if c.step != one {
			t.varied = append(t.varied, place)
		}
	}
	if v.step == one && keys == nil && len(on) == 0 {
		f, _ := function(nil, 0)
		return v.tape.Number(f(v.factor))
	}
	return v.tape.push(step{operation: lookUp, x: v.whole(), table: t}, 1)
}

const (
	tolerance      = 2e-6 // of a piece, relative to 1 + |f|
	farthestPiece  = 1000
	differenceStep = 1e-6 // in a constant, and in widths
)

// tabulation is what a machine has worked out of a table, at some values of its constants.
type tabulation struct {
	at      [MaxArguments]float64
	splines []*spline // by key
}

// spline holds a function and then its derivatives in the constants. Its first and last pieces stay NaN.
type spline struct {
	kernel.Spline
	functions []func(x float64) float64
	tried     [2*farthestPiece + 1]bool
}

func (t *table) newSpline(constants []float64, key int32) *spline {
	f, width := t.function(constants, key)
	s := &spline{functions: []func(float64) float64{func(x float64) float64 { return finite(f(x)) }}}
	for _, place := range t.varied {
		var sides [2]func(float64) float64
		for i := range sides {
			moved := slices.Clone(constants)
			moved[place] += float64(2*i-1) * differenceStep
			sides[i], _ = t.function(moved, key)
		}
		s.functions = append(s.functions, func(x float64) float64 { return difference(sides[0](x), sides[1](x), differenceStep) })
	}
	s.Scale = float32(1 / width)
	s.span(-8, 8)
	return s
}

func finite(x float64) float64 { return max(kernel.Impossible, min(x, -kernel.Impossible)) }

func difference(below, above, step float64) float64 {
	return (finite(above) - finite(below)) / (2 * step)
}

// span widens a spline.
func (s *spline) span(first, last float32) {
	old, stride, rows := s.Spline, int(last-first)+1, len(s.functions)*kernel.SplineOrder
	s.First, s.Last, s.Stride = first, last, stride
	s.Rows = slices.Repeat([]float32{float32(math.NaN())}, rows*stride+kernel.Lanes)
	for row := 0; row < rows && old.Rows != nil; row++ {
		copy(s.Rows[row*stride+int(old.First-first):], old.Rows[row*old.Stride:][:old.Stride])
	}
}

// The points of a piece at which it is exact, and the matrix that takes its values there to its coefficients.
// The points include both ends, so that neighbouring pieces meet.
var points, toCoefficients = func() (points [kernel.SplineOrder]float64, inverse *mat.Dense) {
	powers := mat.NewDense(len(points), len(points), nil)
	for i := range points {
		points[i] = -math.Cos(math.Pi*float64(i)/float64(len(points)-1)) / 2
		for power := range points {
			powers.Set(i, power, math.Pow(points[i], float64(power)))
		}
	}
	if err := powers.Inverse(powers); err != nil {
		panic(err)
	}
	return points, powers
}()

// fill tries the piece that covers x, and reports whether that is the first time.
func (s *spline) fill(x float32) bool {
	piece, _ := s.Piece(x)
	if !(math.Abs(float64(piece)) <= farthestPiece) || s.tried[int(piece)+farthestPiece] {
		return false
	}
	s.tried[int(piece)+farthestPiece] = true
	if piece <= s.First || piece >= s.Last {
		s.span(min(s.First, 2*piece), max(s.Last, 2*piece))
	}
	for i, f := range s.functions {
		// Values are counted from the middle one, so that a constant has no slope.
		middle, c := f(float64(piece)/float64(s.Scale)), [kernel.SplineOrder]float64{}
		for j, point := range points {
			rise := f((float64(piece)+point)/float64(s.Scale)) - middle
			for power := range c {
				c[power] += toCoefficients.At(power, j) * rise
			}
		}
		if i == 0 && !(math.Abs(c[0]) <= tolerance*(1+math.Abs(middle))) {
			break
		}
		c[0] += middle
		for power, coefficient := range c {
			s.Rows[(i*kernel.SplineOrder+power)*s.Stride+int(piece-s.First)] = float32(coefficient)
		}
	}
	return true
}

// tabulate returns a table's splines at the machine's constants, and has those of n terms ready for the kernel.
func (m *Machine) tabulate(t *table, n int) *tabulation {
	var at [MaxArguments]float64
	for place, c := range t.on {
		if at[place] = c.factor; c.step != one {
			at[place] = m.constants[m.tape.steps[c.step].index]
		}
	}
	known := m.tables[t]
	if known == nil || known.at != at {
		if known = (&tabulation{at: at}); m.tables == nil {
			m.tables = map[*table]*tabulation{}
		}
		m.tables[t] = known
	}
	for i := range n {
		key := m.key(t, i)
		if more := int(key) + 1 - len(known.splines); more > 0 {
			known.splines = append(known.splines, make([]*spline, more)...)
		}
		if known.splines[key] == nil {
			known.splines[key] = t.newSpline(known.at[:len(t.on)], key)
		}
		m.splines[i] = &known.splines[key].Spline
	}
	return known
}

func (m *Machine) key(t *table, i int) int32 {
	if t.keys == nil {
		return 0
	}
	return t.keys[m.terms[i]]
}

// lookUp reads one of a table's functions, with its slope, for the first terms of the strip.
func (m *Machine) lookUp(t *table, function int, value, slope, x []kernel.Vec) {
	known := m.tabulate(t, len(x))
	for filled := true; filled; {
		kernel.Interpolate(value, slope, x, m.splines[:], function)
		if squares := kernel.Dot(value, value); !slices.ContainsFunc(squares[:], isNaN) {
			return
		}
		filled = false
		eachMissing(value, func(i, l int) { filled = known.splines[m.key(t, i)].fill(x[i][l]) || filled })
	}
	eachMissing(value, func(i, l int) {
		s := known.splines[m.key(t, i)]
		if f, at, step := s.functions[function], float64(x[i][l]), differenceStep/float64(s.Scale); !math.IsNaN(at + step) {
			value[i][l], slope[i][l] = float32(f(at)), float32(difference(f(at-step), f(at+step), step))
		}
	})
}

func isNaN(x float32) bool { return math.IsNaN(float64(x)) }

func eachMissing(values []kernel.Vec, visit func(i, lane int)) {
	for i := range values {
		for l, x := range &values[i] {
			if isNaN(x) {
				visit(i, l)
			}
		}
	}
}
