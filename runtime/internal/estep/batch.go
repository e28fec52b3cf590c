package estep

import (
	"slices"

	"github.com/tci/tci/internal/kernel"
)

// slab is how many sites of one variable are summed in float32 before the sum is rebased.
const slab = 128

// batch is a run of a part's links, with their arguments, ready for a kernel.
type batch struct {
	kernel.Sites
	part *part
	from int // the first link
}

// worker holds one thread's scratch space.
type worker struct {
	batches []batch
	vecs    arena[kernel.Vec]
	floats  arena[float32]
	spans   arena[kernel.Line]
	floored batch
	values  []kernel.Vec
	sure    []kernel.Vec
	lines   [chunkVariables]kernel.Line
}

// arena hands out slices that stay valid until it is reset.
type arena[T kernel.Vec | kernel.Line | float32] struct {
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

func (w *worker) reset() { w.vecs.used, w.floats.used, w.spans.used = 0, 0, 0 }

// gather computes the arguments of a chunk's sites in a state.
func (f *Field) gather(w *worker, s *State, b *block, chunk int, lines []kernel.Line, step []kernel.Vec) []batch {
	w.batches = w.batches[:0]
	for _, p := range b.parts {
		from, to := p.starts[chunk], p.starts[chunk+1]
		if from == to {
			continue
		}
		bt := batch{Sites: kernel.Sites{Line: p.line[from:to], Lines: lines, Step: step}, part: p, from: from}
		for i := range p.arms {
			a, pa, z := &p.sheet.arms[i], &p.arms[i], w.vecs.take(to-from)
			kernel.Fill(z, pa.base[from:to])
			for j, loading := range f.g.Outcomes[a.outcome].Loadings {
				l := loading.Latent
				kernel.Accumulate(z, nil, s.values[l], p.levels[l][from:to], span(pa.columns[j], from, to), float32(f.gain(a)*f.loading(a, j)))
			}
			if i == 0 {
				bt.Z, bt.Slope = z, pa.slope[from:to]
			} else {
				bt.Z2, bt.Slope2 = z, pa.slope[from:to]
			}
		}
		w.batches = append(w.batches, bt)
	}
	return w.batches
}

// argument returns the batch's i-th argument and its slopes.
func (b *batch) argument(i int) ([]kernel.Vec, []float32) {
	if i == 0 {
		return b.Z, b.Slope
	}
	return b.Z2, b.Slope2
}

func (b *batch) slice(from, to int) batch {
	sub := *b
	sub.from += from
	sub.Line, sub.Z, sub.Slope = b.Line[from:to], b.Z[from:to], b.Slope[from:to]
	if b.Z2 != nil {
		sub.Z2, sub.Slope2 = b.Z2[from:to], b.Slope2[from:to]
	}
	return sub
}

// on returns the batch's links to one line.
func (b *batch) on(line int) batch {
	from, _ := slices.BinarySearch(b.Line, int32(line))
	to, _ := slices.BinarySearch(b.Line, int32(line+1))
	return b.slice(from, to)
}

// addValues adds a batch's log-likelihoods to the points of its lines. For a variable with very
// many sites it moves the bulk of the sum to rest, in float64, so that differences between the
// points keep their digits.
func (f *Field) addValues(w *worker, values []kernel.Vec, rest *[Lanes]float64, b *batch) {
	if len(b.Line) <= chunkLinks {
		f.addSlab(w, values, b)
		return
	}
	line := b.Lines[b.Line[0]]
	points := values[line.Offset : line.Offset+line.Count]
	for from := 0; from < len(b.Line); from += slab {
		sub := b.slice(from, min(from+slab, len(b.Line)))
		f.addSlab(w, values, &sub)
		for l := range Lanes {
			top := points[0][l]
			for k := range points {
				if points[k][l] > top {
					top = points[k][l]
				}
			}
			for k := range points {
				points[k][l] -= top
			}
			rest[l] += float64(top)
		}
	}
}

func (f *Field) addSlab(w *worker, values []kernel.Vec, b *batch) {
	switch s := b.part.sheet; s.form {
	case curveForm:
		kernel.AddCurves(values, &b.Sites, s.basis, b.part.curves[b.from:][:len(b.Line)])
	case unseenForm:
		kernel.AddUnseen(values, &b.Sites, &s.table.Table)
	case tableForm:
		kernel.AddUnseen(values, w.certain(b), &s.table.Table)
	default:
		f.addExact(values, b)
	}
}

func (f *Field) gradients(w *worker, out *kernel.Gradients, weights []kernel.Vec, b *batch) {
	switch s := b.part.sheet; s.form {
	case curveForm:
		kernel.CurveGradients(out, weights, &b.Sites, s.basis, b.part.curves[b.from:][:len(b.Line)])
	case unseenForm:
		kernel.UnseenGradients(out, weights, &b.Sites, &s.table.Table)
	case tableForm:
		both := kernel.Gradients{G: w.vecs.take(len(b.Line)), GK: w.vecs.take(len(b.Line)), G2: out.G, GK2: out.GK}
		kernel.UnseenGradients(&both, weights, w.certain(b), &s.table.Table)
		out.Shape = both.Shape
	default:
		f.exactGradients(out, weights, b)
	}
}

// certain presents a batch in the table form as unseen sites whose event is sure, for which
// log(1 - p F) is the table itself.
func (w *worker) certain(b *batch) *kernel.Sites {
	const sure = 60
	n := len(b.Line)
	for len(w.sure) < n {
		w.sure = append(w.sure, kernel.Splat(sure))
	}
	return &kernel.Sites{Line: b.Line, Z: w.sure[:n], Slope: w.floats.zeros(n), Z2: b.Z, Slope2: b.Slope, Lines: b.Lines, Step: b.Step}
}
