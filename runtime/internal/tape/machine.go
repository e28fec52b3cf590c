package tape

import (
	"slices"

	"github.com/tci/tci/internal/kernel"
)

// strip is how many terms an operation takes at once. All the steps of a formula then stay in cache.
const strip = 32

// A level says how often a step's result changes.
type level int

const (
	perCall level = iota
	perTerm
	perNode
)

// Machine runs tapes. It keeps the tables that they have read, and belongs to one goroutine.
type Machine struct {
	tape      *Tape
	constants []float64
	slots     []slot // by step
	schedule  [perNode + 1][]int
	terms     []int32 // those of the strip in hand

	tables  map[*table]*tabulation
	splines [strip]*kernel.Spline
	spare   [2][strip]kernel.Vec
	lineScratch
}

// slot holds what a machine knows of one step.
type slot struct {
	level  level
	uses   int
	active bool // whether it depends on an argument
	// sole is set if one step of its own level uses it. Its adjoint is then not a sum, and may be that step's.
	sole    bool
	adjoint multiple // the derivative of the result in this step's

	value, slopeX, slopeY, own [strip]kernel.Vec
}

type multiple struct {
	vecs   []kernel.Vec
	factor float32
}

// plan schedules the steps that a tape's result needs, and evaluates those that all terms share.
// The predictors that have slopes move along the lines.
func (m *Machine) plan(t *Tape, in *Terms) {
	m.tape, m.constants = t, in.Constants
	if len(m.slots) < len(t.steps) {
		m.slots = make([]slot, len(t.steps))
	}
	for i, s := range t.steps {
		at, x, y, z := &m.slots[i], &m.slots[s.x], &m.slots[s.y], &m.slots[s.z]
		at.level, at.active, at.uses, at.sole = max(x.level, y.level, z.level), x.active || y.active || z.active, 0, false
		switch {
		case s.operation == predictor && in.Slope[s.index] != nil, i == len(t.steps)-1:
			at.level = perNode
		case s.operation == predictor, s.operation == data, s.operation == lookUp && s.table.keys != nil:
			at.level = max(at.level, perTerm)
		}
		at.active = at.active || s.operation == constant || s.operation == predictor || s.operation == lookUp && len(s.table.varied) > 0
	}
	m.slots[len(t.steps)-1].uses = 1
	for l := range m.schedule {
		m.schedule[l] = m.schedule[l][:0]
	}
	for i, s := range slices.Backward(t.steps) {
		at := &m.slots[i]
		if at.uses == 0 && s.operation != constant && s.operation != predictor {
			continue
		}
		at.sole = at.sole && at.uses == 1 && s.operation != constant // tables add to a constant's adjoint
		m.schedule[at.level] = append(m.schedule[at.level], i)
		for _, operand := range []*slot{&m.slots[s.x], &m.slots[s.y], &m.slots[s.z]} {
			operand.uses, operand.sole = operand.uses+1, operand.level == at.level
		}
	}
	m.forward(perCall, 1)
	numbers := m.numbers[:min(strip, len(in.Term))]
	for _, i := range m.schedule[perCall] {
		for j := range numbers {
			numbers[j] = m.slots[i].value[0][0]
		}
		kernel.Fill(m.slots[i].value[:], numbers)
	}
}

// forward evaluates the steps of one level for the first n terms of the strip. Their predictors must be in place.
func (m *Machine) forward(l level, n int) {
	for _, i := range slices.Backward(m.schedule[l]) {
		s, at := &m.tape.steps[i], &m.slots[i]
		value, x, y := at.value[:n], m.slots[s.x].value[:n], m.slots[s.y].value[:n]
		switch numbers := m.numbers[:n]; s.operation {
		case number, constant, data:
			for j := range numbers {
				numbers[j] = m.leaf(s, j)
			}
			kernel.Fill(value, numbers)
		case sum:
			kernel.AddProducts(value, x, s.scale, y, m.multiplier(s))
		case apply:
			kernel.Apply(kernel.Function(s.index), value, at.slopeX[:], x)
		case logAdd:
			kernel.LogAdd(value, at.slopeX[:], at.slopeY[:], x, y)
		case lookUp:
			m.lookUp(s.table, 0, value, at.slopeX[:n], x)
		}
	}
}

func (m *Machine) multiplier(s *step) []kernel.Vec {
	if s.z == zero {
		return nil
	}
	return m.slots[s.z].value[:]
}

func (m *Machine) leaf(s *step, j int) float32 {
	switch s.operation {
	case constant:
		return float32(m.constants[s.index])
	case data:
		return m.tape.columns[s.index][m.terms[j]]
	}
	return s.scale
}

// clearAdjoints readies the steps of one level for what their users will add.
func (m *Machine) clearAdjoints(l level, n int) {
	for _, i := range m.schedule[l] {
		if at := &m.slots[i]; at.active && !at.sole {
			clear(at.own[:n])
			at.adjoint = multiple{at.own[:], 1}
		}
	}
}

// backward carries the adjoints of one level's steps on to their operands.
func (m *Machine) backward(l level, n int) {
	for _, i := range m.schedule[l] {
		s, at := &m.tape.steps[i], &m.slots[i]
		if !at.active {
			continue
		}
		adjoint := multiple{at.adjoint.vecs[:n], at.adjoint.factor}
		switch s.operation {
		case sum:
			m.give(s.x, adjoint, nil)
			adjoint.factor *= s.scale
			m.give(s.y, adjoint, m.multiplier(s))
			m.give(s.z, adjoint, m.slots[s.y].value[:])
		case lookUp:
			for j, place := range s.table.varied {
				m.lookUp(s.table, 1+j, m.spare[0][:n], m.spare[1][:n], m.slots[s.x].value[:n])
				m.give(s.table.on[place].step, adjoint, m.spare[0][:])
			}
			fallthrough
		case apply, logAdd:
			m.give(s.x, adjoint, at.slopeX[:])
			m.give(s.y, adjoint, at.slopeY[:])
		}
	}
}

// give adds to a step's adjoint that of a user, times the user's derivative in it. Nil stands for ones.
func (m *Machine) give(step int, adjoint multiple, derivative []kernel.Vec) {
	to := &m.slots[step]
	switch own := to.own[:len(adjoint.vecs)]; {
	case !to.active:
	case !to.sole:
		kernel.AddProducts(own, own, adjoint.factor, adjoint.vecs, derivative)
	case derivative == nil:
		to.adjoint = adjoint
	default:
		kernel.Mul(own, adjoint.vecs, derivative)
		to.adjoint = multiple{own, adjoint.factor}
	}
}
