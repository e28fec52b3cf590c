// Package tape evaluates a formula for many likelihood terms at once in the vector kernels, and
// differentiates it in reverse mode (Griewank and Walther, Evaluating Derivatives, 2008).
//
// A formula is built once, from a few operations and from tables of any smooth function of one number.
// A [Machine] then runs each operation over a strip of terms before it starts on the next, so that
// interpreting it costs little. An operation runs only as often as its operands change: once for all
// terms, once for each term, or once for each node of a term's line.
package tape

import (
	"slices"

	"github.com/tci/tci/internal/kernel"
)

// Tape is a formula, as a list of steps in which each follows its operands. Once it is finished it
// may be shared among goroutines.
type Tape struct {
	steps   []step
	columns [][]float32 // by term
}

type operation int

const (
	number    operation = iota // scale
	constant                   // the argument at index, which all terms share
	predictor                  // the argument at index, which is each term's own
	data                       // the column at index
	sum                        // x + scale y z, where a z of zero stands for 1
	apply                      // the kernel.Function index, of x
	logAdd
	lookUp // table, at x
)

type step struct {
	operation operation
	x, y, z   int // earlier steps, or zero where there is no such operand
	scale     float32
	index     int
	table     *table
}

// The first two steps of every tape.
const zero, one = 0, 1

// Value is a multiple of a step's result. Carrying the factor along spares most multiplications by a number.
type Value struct {
	tape   *Tape
	step   int
	factor float64
}

// New returns an empty tape.
func New() *Tape { return &Tape{steps: []step{zero: {}, one: {scale: 1}}} }

// push adds a step, unless the tape has it already.
func (t *Tape) push(s step, factor float64) Value {
	at := slices.Index(t.steps, s)
	if at < 0 {
		at, t.steps = len(t.steps), append(t.steps, s)
	}
	return Value{t, at, factor}
}

// Number returns x.
func (t *Tape) Number(x float64) Value { return Value{t, one, x} }

// Constant returns an argument that is the same for all terms.
func (t *Tape) Constant(index int) Value { return t.push(step{operation: constant, index: index}, 1) }

// Predictor returns an argument that differs between terms, lanes and the nodes of a line.
func (t *Tape) Predictor(index int) Value { return t.push(step{operation: predictor, index: index}, 1) }

// Data returns a number for each term.
func (t *Tape) Data(column []float64) Value {
	narrow := make([]float32, len(column))
	for term, x := range column {
		narrow[term] = float32(x)
	}
	t.columns = append(t.columns, narrow)
	return t.push(step{operation: data, index: len(t.columns) - 1}, 1)
}

// Finish makes v the tape's result, or [kernel.Impossible] where v is absurdly large or not a number.
func (t *Tape) Finish(v Value) { v.Apply(kernel.Possible) }

// Shared reports whether v is a Number or a Constant.
func (v Value) Shared() bool {
	return v.step == one || v.factor == 1 && v.tape.steps[v.step].operation == constant
}

// whole returns a step whose result is v.
func (v Value) whole() int {
	switch v.factor {
	case 0:
		return zero
	case 1:
		return v.step
	}
	return v.tape.push(v.addedTo(zero, 1), 1).step
}

// isProduct reports whether v can be added to something in the step that multiplies it out.
func (v Value) isProduct() bool { s := &v.tape.steps[v.step]; return s.operation == sum && s.x == zero }

// addedTo returns the step that adds v / divisor to an earlier one.
func (v Value) addedTo(x int, divisor float64) step {
	s := step{operation: sum, y: v.step, scale: 1}
	if v.isProduct() {
		s = v.tape.steps[v.step]
	}
	s.x, s.scale = x, float32(float64(s.scale)*v.factor/divisor)
	return s
}

// Number returns x, on the tape of v.
func (v Value) Number(x float64) Value { return v.tape.Number(x) }

// Scale returns c v.
func (v Value) Scale(c float64) Value { return Value{v.tape, v.step, c * v.factor} }

// Neg returns -v.
func (v Value) Neg() Value { return v.Scale(-1) }

// Add returns v + w.
func (v Value) Add(w Value) Value {
	switch {
	case v.step == w.step:
		return Value{v.tape, v.step, v.factor + w.factor}
	case v.factor == 0:
		return w
	case w.factor == 0:
		return v
	case v.isProduct() && !w.isProduct(), !w.isProduct() && w.step != one && (v.step == one || w.factor == 1):
		v, w = w, v
	}
	return v.tape.push(w.addedTo(v.step, v.factor), v.factor)
}

// Sub returns v - w.
func (v Value) Sub(w Value) Value { return v.Add(w.Neg()) }

// Mul returns v w.
func (v Value) Mul(w Value) Value {
	switch {
	case v.step == one:
		return w.Scale(v.factor)
	case w.step == one:
		return v.Scale(w.factor)
	}
	return v.tape.push(step{operation: sum, y: v.step, z: w.step, scale: 1}, v.factor*w.factor)
}

// Apply returns f(v).
func (v Value) Apply(f kernel.Function) Value {
	return v.tape.push(step{operation: apply, x: v.whole(), index: int(f)}, 1)
}

// LogAdd returns log(exp(v) + exp(w)).
func (v Value) LogAdd(w Value) Value {
	return v.tape.push(step{operation: logAdd, x: v.whole(), y: w.whole()}, 1)
}

// Softplus returns log(1 + exp(v)).
func (v Value) Softplus() Value { return v.LogAdd(v.tape.Number(0)) }
