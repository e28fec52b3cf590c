package estep

import (
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/runtime/internal/tape"
)

// worker holds one thread's scratch space.
type worker struct {
	pass        pass
	tiles       []tile
	sources     []kernel.Source
	vecs        arena[kernel.Vec]
	floats      arena[float32]
	spans       arena[kernel.Line]
	slopes      arena[kernel.Slopes]
	evaluations []evaluation
	floored     tile
	presented   kernel.Sites
	values      []kernel.Vec
	products    []kernel.Vec // all ones, between uses
	machine     tape.Machine
	lines       [chunkVariables]kernel.Line
	evaluator   *likelihood.Evaluator
	eta         [][]float64
}

// arena hands out slices that stay valid until it is reset.
type arena[T kernel.Vec | kernel.Line | kernel.Slopes | float32] struct {
	space []T
	used  int
}

// take returns n values with arbitrary contents.
func (a *arena[T]) take(n int) []T {
	if a.used+n > len(a.space) {
		a.space, a.used = make([]T, 2*max(len(a.space), n)), 0
	}
	a.used += n
	return a.space[a.used-n : a.used : a.used]
}

func (a *arena[T]) zeros(n int) []T {
	values := a.take(n)
	clear(values)
	return values
}

func (w *worker) reset() { w.vecs.used, w.floats.used, w.spans.used, w.slopes.used = 0, 0, 0, 0 }
