// Package sparse is a supernodal Cholesky factorization of a sparse positive definite matrix, with
// its derivative in reverse mode.
//
// The variables come in the order of their elimination, in nodes of one or more. A node's front is
// the dense matrix over its own variables and the later ones that its rows of the factor reach.
// The caller adds its terms to the fronts, and reads their derivatives from the fronts, so that it
// never needs to know where an entry is stored.
package sparse

import "slices"

// None is the parent of a root.
const None = -1

// Node is a run of variables that are eliminated together.
type Node struct {
	Width  int
	Index  []int32 // the variables of its front, ascending: its own come first
	Parent int     // in the elimination tree
	offset int     // of its Width rows of len(Index) entries
	// For each later node that it updates in turn: the places, in that node's front, of the
	// variables of this front from that node's first on.
	places []int32
}

// Pattern says where a Cholesky factor is not zero.
type Pattern struct {
	Nodes []Node
	Owner []int32 // by variable, its node
	// Work is about the number of scalar operations that a factorization is worth.
	Work    float64
	entries int
	widest  int
}

// Nodes with long, nearly equal fronts are merged, so that vector kernels can do their updates.
const (
	longFront   = 24
	mergedWidth = 80
	kernelSpeed = 10 // over scalar code
)

// Analyze finds the pattern for nodes of the given widths, where later[i] lists the variables of
// later nodes that node i meets in the matrix, in any order and with repeats. It uses up those
// lists. The first unmerged nodes are kept as they are. It returns nil if Work would exceed budget.
func Analyze(widths []int, later [][]int32, unmerged int, budget float64) *Pattern {
	p := &Pattern{}
	var original []int32 // by variable, its node before any are merged
	for i, width := range widths {
		for range width {
			original = append(original, int32(i))
		}
	}
	seen, first := make([]int32, len(original)), int32(0)
	for i, width := range widths {
		index := make([]int32, width, width+min(len(later[i]), len(original)))
		for j := range index {
			index[j] = first + int32(j)
		}
		first += int32(width)
		for _, v := range later[i] {
			if v >= first && seen[v] != first {
				seen[v], index = first, append(index, v)
			}
		}
		later[i] = nil
		slices.Sort(index)
		if below := index[width:]; len(below) > 0 {
			later[original[below[0]]] = append(later[original[below[0]]], below...)
		}
		if p.add(Node{Width: width, Index: slices.Clone(index)}, i > unmerged); p.Work > budget {
			return nil
		}
	}
	p.link()
	return p
}

// add appends a node, or merges it into the one before.
func (p *Pattern) add(n Node, mayMerge bool) {
	if last := len(p.Nodes) - 1; mayMerge {
		before := p.Nodes[last]
		below := before.Index[before.Width:]
		if len(below) >= longFront && below[0] == n.Index[0] && before.Width+n.Width <= mergedWidth && 4*len(n.Index) <= 5*len(below) {
			n = Node{Width: before.Width + n.Width, Index: slices.Concat(before.Index[:before.Width], n.Index)}
			p.Nodes, p.Work = p.Nodes[:last], p.Work-before.work()
		}
	}
	p.Nodes, p.Work = append(p.Nodes, n), p.Work+n.work()
}

func (n *Node) work() float64 {
	return float64(len(n.Index)*len(n.Index)) / 2 * (1 + float64(n.Width)/kernelSpeed)
}

// link lays the nodes out in storage, and finds where each one's update goes.
func (p *Pattern) link() {
	for i, n := range p.Nodes {
		for range n.Width {
			p.Owner = append(p.Owner, int32(i))
		}
	}
	for i := range p.Nodes {
		n := &p.Nodes[i]
		n.offset, n.Parent = p.entries, None
		p.entries, p.widest = p.entries+n.Width*len(n.Index), max(p.widest, len(n.Index))
		for a := n.Width; a < len(n.Index); a++ {
			target := p.Owner[n.Index[a]]
			if a == n.Width {
				n.Parent = int(target)
			} else if target == p.Owner[n.Index[a-1]] {
				continue
			}
			for _, v := range n.Index[a:] {
				n.places = append(n.places, p.Nodes[target].Place(v))
			}
		}
	}
}

// Place returns where a variable of the node's front stands in it.
func (n *Node) Place(variable int32) int32 {
	if at := variable - n.Index[0]; int(at) < len(n.Index) && n.Index[at] == variable {
		return at
	}
	at, _ := slices.BinarySearch(n.Index, variable)
	return int32(at)
}

// Rows returns a node's rows in a vector that is laid out as the factor is. Row j holds, from
// its entry j on, the entries of column j of L, by place in the front.
func (n *Node) Rows(values []float64) []float64 {
	return values[n.offset:][:n.Width*len(n.Index)]
}

// eachUpdate visits the rows of a node's front beyond its own: the row's place a, the stored row of
// the same variable, and the places in that row of the front's variables from a on.
func (p *Pattern) eachUpdate(n *Node, values []float64, visit func(a int, stored []float64, places []int32)) {
	size, rest := len(n.Index), n.places
	var places []int32
	var target *Node
	for a := n.Width; a < size; a++ {
		if next := &p.Nodes[p.Owner[n.Index[a]]]; next != target {
			target, places, rest = next, rest[:size-a], rest[size-a:]
		}
		visit(a, values[target.offset+int(places[0])*len(target.Index):], places)
		places = places[1:]
	}
}
