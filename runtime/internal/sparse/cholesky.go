package sparse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// Cholesky is the lower triangular L for which a matrix H is L Lᵀ.
type Cholesky struct {
	*Pattern
	L []float64 // see [Node.Rows]

	threads                     int
	front, transposed, minusOne []float64
}

// New returns room for a factor. Its results do not depend on the number of threads.
func New(p *Pattern, threads int) *Cholesky {
	return &Cholesky{
		Pattern: p, L: make([]float64, p.entries), threads: threads,
		front: make([]float64, p.widest*p.widest), minusOne: slices.Repeat([]float64{-1}, p.widest),
	}
}

// wide says whether a node's update of the later variables is worth a vector kernel.
func (n *Node) wide() bool { return n.Width >= 8 && len(n.Index) >= n.Width+longFront }

// kernelRows is how many rows of a front one job of a kernel covers.
const kernelRows = 32

// Factorize calls assemble for each node, to add the terms of H that begin there to the upper
// triangle of its front, which is stored by rows. It returns false unless H is positive definite.
func (c *Cholesky) Factorize(assemble func(node int, front []float64)) bool {
	clear(c.L)
	for i := range c.Nodes {
		n := &c.Nodes[i]
		size := len(n.Index)
		front, rows, reach := c.front[:size*size], n.Rows(c.L), size
		clear(front[copy(front, rows):])
		assemble(i, front)
		if n.wide() {
			reach = n.Width
		}
		for j := range n.Width {
			row := front[j*size:][:size]
			if !(row[j] > 0 && row[j] <= math.MaxFloat64) {
				return false
			}
			scale := 1 / math.Sqrt(row[j])
			for a := j; a < size; a++ {
				row[a] *= scale
			}
			for k := j + 1; k < reach; k++ {
				addScaled(front[k*size+k:(k+1)*size], -row[k], row[k:])
			}
		}
		copy(rows, front)
		if n.wide() {
			c.update(n, front)
		}
		c.eachUpdate(n, c.L, func(a int, stored []float64, places []int32) {
			for b, x := range front[a*size+a:][:len(places)] {
				stored[places[b]] += x
			}
		})
	}
	return true
}

// update subtracts, from the rest of a front, the products of the node's own rows.
func (c *Cholesky) update(n *Node, front []float64) {
	size, width := len(n.Index), n.Width
	c.transposed = slices.Grow(c.transposed[:0], size*width)[:size*width]
	columns := splitRows(c.transposed, width, 0)[width:]
	for a, column := range columns {
		for j := range column {
			column[j] = front[j*size+width+a]
		}
	}
	parallel.Ranges(c.threads, len(columns), kernelRows, func(_, from, to int) {
		kernel.WeightedCross(front[(width+from)*(size+1):], size, c.minusOne[:width], columns[from:to], columns[from:])
	})
}

// splitRows returns the rows of a matrix, each without its first entries.
func splitRows(matrix []float64, size, skip int) [][]float64 {
	rows := make([][]float64, len(matrix)/size)
	for i := range rows {
		rows[i] = matrix[i*size+skip : (i+1)*size]
	}
	return rows
}

// Reverse carries the derivative of some function in L back to H (Smith, 1995), and overwrites it.
// It calls read for each node, last first, with the upper triangle of its front of the symmetric G
// for which a change dH changes the function by tr(G dH) / 2. For -log det L, G is minus H⁻¹.
func (c *Cholesky) Reverse(adjoint []float64, read func(node int, front []float64)) {
	for i := range slices.Backward(c.Nodes) {
		n := &c.Nodes[i]
		size := len(n.Index)
		front, rows, reach := c.front[:size*size], n.Rows(c.L), size
		copy(front, n.Rows(adjoint))
		c.eachUpdate(n, adjoint, func(a int, stored []float64, places []int32) {
			for b, place := range places {
				front[a*size+a+b] = stored[place]
			}
		})
		if n.wide() {
			reach = n.Width
			c.reverseUpdate(n, front)
		}
		for j := n.Width - 1; j >= 0; j-- {
			row, bar := rows[j*size:][:size], front[j*size:][:size]
			for k := j + 1; k < reach; k++ {
				g := front[k*size+k : (k+1)*size]
				bar[k] -= dot(g, row[k:])
				addScaled(bar[k+1:], -row[k], g[1:])
			}
			scale := 1 / row[j]
			for a := j + 1; a < size; a++ {
				bar[a] *= scale
			}
			bar[j] = (bar[j] - dot(bar[j+1:], row[j+1:])) * scale
		}
		copy(n.Rows(adjoint), front)
		read(i, front)
	}
}

func (c *Cholesky) reverseUpdate(n *Node, front []float64) {
	size, width := len(n.Index), n.Width
	own, rest := splitRows(n.Rows(c.L), size, width), splitRows(front, size, width)[width:]
	parallel.Ranges(c.threads, len(rest), kernelRows, func(_, from, to int) {
		for b, row := range rest[:to] {
			for a := max(from, b+1); a < to; a++ {
				rest[a][b] = row[a]
			}
		}
		kernel.WeightedCross(front[width+from:], size, c.minusOne[:len(rest)], own, rest[from:to])
	})
}

// Diagonal returns where a variable's diagonal entry is stored.
func (p *Pattern) Diagonal(variable int) int {
	n := &p.Nodes[p.Owner[variable]]
	return n.offset + (variable-int(n.Index[0]))*(len(n.Index)+1)
}

// Cancellation returns the most by which a diagonal entry of H exceeds its pivot, as a ratio, among so
// many leading variables. The factor has lost that much of its precision.
func (c *Cholesky) Cancellation(variables int) (ratio float64) {
	diagonal := make([]float64, len(c.Owner))
	for _, n := range c.Nodes {
		for i, x := range n.Rows(c.L) {
			diagonal[n.Index[i%len(n.Index)]] += x * x
		}
	}
	for v, entry := range diagonal[:variables] {
		ratio = max(ratio, entry/(c.L[c.Diagonal(v)]*c.L[c.Diagonal(v)]))
	}
	return ratio
}

// Solve replaces x by H⁻¹ x.
func (c *Cholesky) Solve(x []float64) {
	for i := range c.Nodes {
		n := &c.Nodes[i]
		for j, v := range n.Index[:n.Width] {
			row := n.Rows(c.L)[j*len(n.Index):]
			x[v] /= row[j]
			for a := j + 1; a < len(n.Index); a++ {
				x[n.Index[a]] -= row[a] * x[v]
			}
		}
	}
	for i := range slices.Backward(c.Nodes) {
		n := &c.Nodes[i]
		for j, v := range slices.Backward(n.Index[:n.Width]) {
			row := n.Rows(c.L)[j*len(n.Index):]
			for a := j + 1; a < len(n.Index); a++ {
				x[v] -= row[a] * x[n.Index[a]]
			}
			x[v] /= row[j]
		}
	}
}

// short is the length below which a plain loop beats a call into assembly.
const short = 12

func addScaled(dst []float64, scale float64, x []float64) {
	if len(dst) >= short {
		floats.AddScaled(dst, scale, x)
		return
	}
	for i, v := range x {
		dst[i] += scale * v
	}
}

func dot(x, y []float64) (sum float64) {
	if len(x) >= short {
		return floats.Dot(x, y)
	}
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}
