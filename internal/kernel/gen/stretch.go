package main

import "github.com/mmcloughlin/avo/reg"

// A stretch is n points of a line, numbered from the value of a cell.
type stretch struct {
	n     int
	first cell
}

// ramp returns start + i rise for each point i of the stretch, counted from 0.
func (p stretch) ramp(start, rise vec) vec {
	return join(p.n, func(i int) vec {
		if i == 0 {
			return start
		}
		x := number(float64(i))
		if len(rise) > 1 {
			return x.mulAdd(rise, start)
		}
		x.horner(rise, start)
		return x
	})
}

// k returns the numbers of the points.
func (p stretch) k() vec {
	first := p.first.get()[:1]
	return join(p.n, func(i int) vec {
		if i == 0 {
			return first
		}
		return first.add(number(float64(i)))
	})
}

// alongLine sweeps count points, numbered from first.
func alongLine(count reg.Register, first vec, widths []int, at array, body func(stretch)) {
	next := hold(first)
	sweep(count, widths, func(n int) {
		body(stretch{n, next})
		next.add(number(float64(n)))
	}, at)
}
