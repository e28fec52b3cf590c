package tape

import (
	"slices"

	"github.com/tci/tci/internal/kernel"
)

// MaxArguments is the most predictors that a tape may read, and the most constants.
const MaxArguments = 4

// Terms are some of a tape's terms, each on a line as in [kernel.Sites]. At node k, the i-th has the
// predictors Z[j][i] + k Slope[j][i] Step[Line[i]]. A nil Slope[j] stands for zeros.
type Terms struct {
	Term, Line []int32
	Z          [MaxArguments][]kernel.Vec
	Slope      [MaxArguments][]float32
	Constants  []float64
	Weights    []float32 // of all the tape's terms, or nil

	Lines []kernel.Line
	Step  []kernel.Vec // parallel to Lines
}

// Gradients holds means over the nodes: by predictor and term, of the derivative and of that times the
// node's number; and by constant, of the derivative summed over the terms.
type Gradients struct {
	Mean, Moment [MaxArguments][]kernel.Vec // there is no Moment for a predictor without slopes
	Constants    [MaxArguments]kernel.Vec
}

// lineScratch holds a strip's terms, which stand in the order of falling numbers of nodes.
type lineScratch struct {
	order, starts               []int32
	term, line, point           [strip]int32 // point is where the node in hand stands in the caller's buffer
	first, numbers, weights     [strip]float32
	count                       [strip]int
	start, rise, means, moments [MaxArguments][strip]kernel.Vec
}

// upwards holds 0, 1, 2 and so on.
var upwards = func() (numbers [strip]int32) {
	for i := range numbers {
		numbers[i] = int32(i)
	}
	return numbers
}()

// AddValues adds each term to its line, from its node First on.
func (m *Machine) AddValues(values []kernel.Vec, t *Tape, in *Terms) {
	m.plan(t, in)
	count := func(line *kernel.Line) int32 { return line.Count - line.First }
	for order := range slices.Chunk(m.sort(in, count), strip) {
		m.load(in, order, count)
		m.eachNode(len(order), func(_ float32, n int) {
			kernel.Accumulate(values, m.point[:n], m.slots[len(t.steps)-1].value[:], upwards[:n:n], m.weights[:n], 1)
		})
	}
}

// Gradients averages each term's derivatives over the nodes First to Last of its line, which have those weights.
func (m *Machine) Gradients(out *Gradients, weights []kernel.Vec, t *Tape, in *Terms) {
	width := max(1, min(strip, len(in.Term)))
	m.plan(t, in)
	m.clearAdjoints(perCall, width)
	count := func(line *kernel.Line) int32 { return line.Last - line.First + 1 }
	for order := range slices.Chunk(m.sort(in, count), strip) {
		m.load(in, order, count)
		m.clearAdjoints(perTerm, len(order))
		m.each(predictor, perNode, func(j int, _ *slot) { clear(m.means[j][:]); clear(m.moments[j][:]) })
		m.eachNode(len(order), func(k float32, n int) { m.differentiate(weights, k, n) })
		m.backward(perTerm, len(order))
		m.each(predictor, perTerm, func(j int, at *slot) {
			kernel.AddProducts(m.means[j][:len(order)], m.slots[zero].value[:], at.adjoint.factor, at.adjoint.vecs, nil)
			scatter(out.Mean[j], order, m.means[j][:])
		})
		m.each(predictor, perNode, func(j int, _ *slot) {
			kernel.Accumulate(m.moments[j][:], nil, m.means[j][:], upwards[:len(order):len(order)], m.first[:], 1)
			scatter(out.Mean[j], order, m.means[j][:])
			scatter(out.Moment[j], order, m.moments[j][:])
		})
	}
	for _, i := range m.schedule[perCall] { // the sum over the strip stands in its first place
		if at := &m.slots[i]; at.active && !at.sole {
			kernel.Accumulate(at.own[:], nowhere[:], at.own[:], upwards[1:width:width], nil, 1)
		}
	}
	m.backward(perCall, 1)
	m.each(constant, perCall, func(j int, at *slot) { out.Constants[j] = at.own[0] })
}

var nowhere [strip]int32

// differentiate adds the k-th nodes of the first n terms to the means and moments.
func (m *Machine) differentiate(weights []kernel.Vec, k float32, n int) {
	m.clearAdjoints(perNode, n)
	result := &m.slots[len(m.tape.steps)-1]
	kernel.Accumulate(result.own[:n], nil, weights, m.point[:n:n], m.weights[:n], 1)
	m.backward(perNode, n)
	m.each(predictor, perNode, func(j int, at *slot) {
		kernel.AddProducts(m.means[j][:n], m.means[j][:], at.adjoint.factor, at.adjoint.vecs, nil)
		kernel.AddProducts(m.moments[j][:n], m.moments[j][:], k*at.adjoint.factor, at.adjoint.vecs, nil)
	})
}

func scatter(dst []kernel.Vec, order []int32, src []kernel.Vec) {
	for i, at := range order {
		dst[at] = src[i]
	}
}

// each visits the arguments of one kind and level.
func (m *Machine) each(kind operation, l level, visit func(index int, at *slot)) {
	for _, i := range m.schedule[l] {
		if s := &m.tape.steps[i]; s.operation == kind {
			visit(s.index, &m.slots[i])
		}
	}
}

// sort returns the places of the terms, from those with the most nodes down, by a counting sort.
func (m *Machine) sort(in *Terms, count func(*kernel.Line) int32) []int32 {
	most := int32(0)
	for _, line := range in.Line {
		most = max(most, count(&in.Lines[line]))
	}
	m.starts = append(m.starts[:0], make([]int32, most+2)...)
	for _, line := range in.Line {
		m.starts[most-count(&in.Lines[line])+1]++
	}
	for i := range most {
		m.starts[i+1] += m.starts[i]
	}
	m.order = slices.Grow(m.order[:0], len(in.Line))[:len(in.Line)]
	for i, line := range in.Line {
		next := &m.starts[most-count(&in.Lines[line])]
		m.order[*next] = int32(i)
		*next++
	}
	return m.order
}

// load takes in a strip of terms, and evaluates what does not change along their lines.
func (m *Machine) load(in *Terms, order []int32, count func(*kernel.Line) int32) {
	n := len(order)
	m.terms = m.term[:n]
	for i, at := range order {
		line := &in.Lines[in.Line[at]]
		m.term[i], m.line[i], m.point[i] = in.Term[at], in.Line[at], line.Offset+line.First
		if m.first[i], m.count[i], m.weights[i] = float32(line.First), int(count(line)), 1; in.Weights != nil {
			m.weights[i] = in.Weights[in.Term[at]]
		}
	}
	m.each(predictor, perTerm, func(j int, to *slot) {
		for i, at := range order {
			to.value[i] = in.Z[j][at]
		}
	})
	m.each(predictor, perNode, func(j int, _ *slot) {
		for i, at := range order {
			m.start[j][i], m.numbers[i] = in.Z[j][at], in.Slope[j][at]
		}
		clear(m.rise[j][:n])
		kernel.Accumulate(m.rise[j][:], nil, in.Step, m.line[:n:n], m.numbers[:], 1)
		kernel.Accumulate(m.start[j][:], nil, m.rise[j][:], upwards[:n:n], m.first[:], 1)
	})
	m.forward(perTerm, n)
}

// eachNode evaluates the strip's terms at the first of their nodes, then the second and so on. The
// function is told how many terms have such a node.
func (m *Machine) eachNode(n int, visit func(k float32, n int)) {
	for k := range m.count[0] {
		for m.count[n-1] <= k {
			n--
		}
		m.each(predictor, perNode, func(j int, at *slot) {
			kernel.AddProducts(at.value[:n], m.start[j][:], float32(k), m.rise[j][:], nil)
		})
		m.forward(perNode, n)
		visit(float32(k), n)
		for i := range m.point[:n] {
			m.point[i]++
		}
	}
}
