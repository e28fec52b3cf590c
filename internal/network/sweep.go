package network

// A sweep walks through time and keeps, for every node v,
//
//	out_out(v) = Σ D[v,j] out(j)   and   out_in(v) = Σ D[v,j] (in(j) - D[v,j]).
//
// The lighter node of a pair (v, j) does the work for it. If that is j, it pushes each change of
// its degrees to v; otherwise v pulls j's degrees when it is measured. So a node only ever visits
// heavier neighbours, of which it has O(√edges): a hub visits none (Chiba and Nishizeki, 1985).

// The three measures of one direction.
const (
	degree = iota
	chain  // out_out
	rival  // out_in
)

// outputs holds the wanted columns of one direction, by End and measure; the others are nil.
type outputs [2][3][]float64

// from reports whether that measure or a later one is wanted.
func (o *outputs) from(measure int) bool {
	for ; measure <= rival; measure++ {
		if o[Source][measure] != nil || o[Target][measure] != nil {
			return true
		}
	}
	return false
}

type node[T any] struct {
	out, in       T
	chain, rival  T     // without the pairs that the node pulls
	pulls, pushes int32 // the first live pair of each list, or 0
}

// pair is an entry of D. While it is not zero it is linked into a list at its lighter node.
type pair[T any] struct {
	weight     T
	heavier    int32
	prev, next int32
}

type sweep[T exact[T]] struct {
	*schedule
	scale   scale
	tail    int // the End that edges leave
	wanted  outputs
	twoStep bool // whether anything beyond degrees is wanted
	nodes   []node[T]
	entries []pair[T] // from 1, so that 0 can end a list
}

func newSweep[T exact[T]](s *schedule, scale scale, tail int, wanted outputs) *sweep[T] {
	w := &sweep[T]{schedule: s, scale: scale, tail: tail, wanted: wanted, twoStep: wanted.from(chain)}
	w.nodes = make([]node[T], len(s.load))
	if w.twoStep {
		w.entries = make([]pair[T], len(s.pairs)+1)
	}
	return w
}

func (w *sweep[T]) run() {
	closing := w.closing
	for opening := w.opening; len(opening) > 0; {
		now := w.From[opening[0].row]
		for ; len(closing) > 0 && w.Until[closing[0].row] <= now; closing = closing[1:] {
			w.change(closing[0], false)
		}
		count := 0
		for ; count < len(opening) && w.From[opening[count].row] == now; count++ {
			if !w.instant(opening[count].row) {
				w.change(opening[count], true)
			}
		}
		for _, e := range opening[:count] {
			if w.instant(e.row) {
				w.change(e, true)
				w.measure(e)
				w.change(e, false)
			} else {
				w.measure(e)
			}
		}
		opening = opening[count:]
	}
}

// change adds an edge to the graph or takes it out.
func (w *sweep[T]) change(e edge, add bool) {
	var zero T
	delta := zero.from(w.scale.split(w.Weight, e.row))
	if !add {
		delta = zero.minus(delta)
	}
	tail, head := &w.nodes[e.ends[w.tail]], &w.nodes[e.ends[1-w.tail]]
	if w.twoStep {
		w.changePair(e, delta)
		for i := tail.pushes; i != 0; i = w.entries[i].next {
			to := &w.nodes[w.entries[i].heavier]
			to.chain = to.chain.plusProduct(w.entries[i].weight, delta)
		}
		for i := head.pushes; i != 0; i = w.entries[i].next {
			to := &w.nodes[w.entries[i].heavier]
			to.rival = to.rival.plusProduct(w.entries[i].weight, delta)
		}
	}
	tail.out, head.in = tail.out.plus(delta), head.in.plus(delta)
}

// changePair changes an entry of D, with every degree held as it was.
func (w *sweep[T]) changePair(e edge, delta T) {
	var zero T
	v, j := e.ends[w.tail], e.ends[1-w.tail]
	tail, head, p := &w.nodes[v], &w.nodes[j], &w.entries[e.pair+1]
	before := p.weight
	p.weight = before.plus(delta)
	tail.rival = tail.rival.plusProduct(zero.minus(delta), before.plus(p.weight))
	list := &tail.pulls
	p.heavier = j
	if w.load[j] < w.load[v] {
		list, p.heavier = &head.pushes, v
		tail.chain = tail.chain.plusProduct(delta, head.out)
		tail.rival = tail.rival.plusProduct(delta, head.in)
	}
	switch was, is := !before.isZero(), !p.weight.isZero(); {
	case is && !was:
		p.prev, p.next = 0, *list
		w.entries[p.next].prev, *list = e.pair+1, e.pair+1
	case was && !is:
		w.entries[p.prev].next, w.entries[p.next].prev = p.next, p.prev
		if p.prev == 0 {
			*list = p.next
		}
	}
}

func (w *sweep[T]) measure(e edge) {
	for end := range w.wanted {
		columns, v := &w.wanted[end], &w.nodes[e.ends[end]]
		if columns[degree] != nil {
			columns[degree][e.row] = v.out.float(w.scale.unit)
		}
		if columns[chain] == nil && columns[rival] == nil {
			continue
		}
		chainSum, rivalSum := v.chain, v.rival
		for i := v.pulls; i != 0; i = w.entries[i].next {
			p := &w.entries[i]
			chainSum = chainSum.plusProduct(p.weight, w.nodes[p.heavier].out)
			rivalSum = rivalSum.plusProduct(p.weight, w.nodes[p.heavier].in)
		}
		if columns[chain] != nil {
			columns[chain][e.row] = chainSum.float(2 * w.scale.unit)
		}
		if columns[rival] != nil {
			columns[rival][e.row] = rivalSum.float(2 * w.scale.unit)
		}
	}
}
