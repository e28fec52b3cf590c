package nesting

// A fingerprint adds up a hash of each row's value and outcomes, so it does not depend on the order of
// the rows. Values are rounded to float32, so that it does not depend on the processor's last bits either.
// Equal fingerprints show equal columns, and no more.
//
// A sketch is a random linear map of a column to a few thousand numbers: each row adds its value, with
// random weights, to a few of them (Clarkson and Woodruff, 2013). Whatever linear relations hold among
// columns hold among their sketches, and almost surely no others do, while the columns are far fewer.

import (
	"encoding/json"
	"hash/fnv"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/random"
)

const (
	sketchSize, sketchTouches = 2048, 3
	// constant is the fingerprint of any column that is the same in every row.
	constant = 1
	// negligible is the share of a sketch that rounding may account for.
	negligible = 1e-9
)

// Column stands for a design column, over the rows in which its predictor counts.
type Column struct {
	fingerprint uint64 // of 48 bits, which any reader of JSON keeps
	sketch      []float64
}

// MarshalJSON writes the fingerprint.
func (c Column) MarshalJSON() ([]byte, error) { return json.Marshal(c.fingerprint) }

// UnmarshalJSON reads it, however the number is spelled.
func (c *Column) UnmarshalJSON(text []byte) error {
	var number float64
	err := json.Unmarshal(text, &number)
	c.fingerprint = uint64(number)
	return err
}

// reader makes the columns of some rows of a graph.
type reader struct {
	g        *graph.Graph
	sketches bool
	keys     []uint64 // by row, a hash of its outcomes
	rows     []int32
}

func newReader(g *graph.Graph, sketches bool) reader {
	r := reader{g, sketches, make([]uint64, g.Fitted), make([]int32, g.Fitted)}
	for row := range r.rows {
		r.rows[row] = int32(row)
	}
	for _, o := range g.Responses() {
		for row, y := range o.Value[:g.Fitted] {
			r.keys[row] = random.Key(r.keys[row], bits(y))
		}
	}
	return r
}

// of returns a reader of the rows whose factors read an outcome's predictor.
func (r reader) of(outcome int) reader {
	read := make([]bool, r.g.Fitted)
	for i := range r.g.Factors {
		if f := &r.g.Factors[i]; slices.Contains(r.g.Reads(f), outcome) {
			for _, row := range f.Rows {
				read[row] = true
			}
		}
	}
	r.rows = slices.DeleteFunc(slices.Clone(r.rows), func(row int32) bool { return !read[row] })
	return r
}

// column reads one of the graph's columns, or for graph.None a column of ones. The name tells apart two
// indicators that mark as many rows of each outcome.
func (r reader) column(name string, index int) Column {
	if index == graph.None {
		return r.read(name, func(int) float64 { return 1 })
	}
	return r.read(name, r.g.Columns[index].At)
}

// offset returns an offset that varies as a column, and any other as a number.
func (r reader) offset(values []float64) (varying Column, fixed float64) {
	if values == nil || len(r.rows) == 0 {
		return Column{}, 0
	}
	if c := r.read("", func(row int) float64 { return values[row] }); c.fingerprint != constant {
		return c, 0
	}
	return Column{}, values[r.rows[0]]
}

// ids reads a number for each row's ID, which for a smooth depends on the size of its basis too.
func (r reader) ids(group *graph.Group, level []int32) Column {
	numbers, size := make([]float64, len(group.IDs)), 0
	if len(group.Basis) > 0 {
		size = len(group.Basis[0])
	}
	for i, id := range group.IDs {
		numbers[i] = float64(random.Key(hashOf(id), uint64(size)))
	}
	return r.read("", func(row int) float64 { return numbers[level[row]] })
}

func (r reader) read(name string, at func(row int) float64) Column {
	var c Column
	if r.sketches {
		c.sketch = make([]float64, sketchSize)
	}
	varies, first := false, 0.0
	for i, row := range r.rows {
		x := at(int(row))
		if i == 0 {
			first = x
		}
		if varies = varies || x != first; x == 0 {
			continue
		}
		c.fingerprint += random.Key(r.keys[row] + bits(x))
		for touch := uint64(0); r.sketches && touch < sketchTouches; touch++ {
			key := random.Key(uint64(r.g.Input[row]), touch)
			c.sketch[key%sketchSize] += x * float64(int32(key>>32)) / math.MaxInt32
		}
	}
	if c.fingerprint = random.Key(c.fingerprint, hashOf(name)) >> 16; !varies {
		c.fingerprint = constant
	}
	return c
}

func bits(x float64) uint64 {
	if math.IsNaN(x) { // which has many spellings, as 0 has two
		return math.MaxUint64
	}
	return uint64(math.Float32bits(float32(x) + 0))
}

func hashOf(text string) uint64 {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(text)) // it cannot fail
	return hash.Sum64()
}

// equals says whether two columns are the same, or both constant.
func (c Column) equals(other Column) bool {
	return c.fingerprint == other.fingerprint && (c.fingerprint == constant || c.sketch == nil ||
		floats.Distance(c.sketch, other.sketch, 2) <= negligible*floats.Norm(c.sketch, 2))
}

// minus returns the difference of two offsets, as far as it is known.
func (c Column) minus(other Column) Column {
	var difference Column
	if c.sketch != nil || other.sketch != nil {
		difference.sketch = make([]float64, sketchSize)
		copy(difference.sketch, c.sketch)
		for i, x := range other.sketch {
			difference.sketch[i] -= x
		}
	}
	return difference
}

// spans says whether each of some columns is a linear combination of those of a set.
func spans(set []Column, columns ...Column) bool {
	var basis [][]float64
	for _, c := range columns {
		if slices.ContainsFunc(set, c.equals) {
			continue
		}
		if c.sketch == nil || len(set) > sketchSize/2 {
			return false
		}
		for _, s := range set[len(basis):] {
			rest := residual(s.sketch, basis)
			if size := floats.Norm(rest, 2); size > 0 {
				floats.Scale(1/size, rest)
			}
			basis = append(basis, rest)
		}
		if floats.Norm(residual(c.sketch, basis), 2) > negligible*floats.Norm(c.sketch, 2) {
			return false
		}
	}
	return true
}

// residual takes from a vector its parts along an orthonormal basis. The second pass removes the rounding of the first.
func residual(vector []float64, basis [][]float64) []float64 {
	rest := slices.Clone(vector)
	for _, b := range slices.Concat(basis, basis) {
		floats.AddScaled(rest, -floats.Dot(rest, b), b)
	}
	return rest
}
