package block

import (
	"cmp"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/runtime/internal/sparse"
)

// ordering numbers the variables in the order of their elimination. Groups with more IDs come
// first, so that nested latents cause no fill, and crossed ones leave the smallest dense tail.
// Coefficients come last.
type ordering struct {
	*sparse.Pattern
	groups []int
	// first holds, by group and ID, the ID's first variable, or graph.None if the data do not bear on it.
	first   [][]int32
	ends    []int32 // parallel to groups: where each one's variables end
	latents int     // the number of latent variables
}

// newOrdering takes the coefficients in, or leaves them out. It returns nil if the Cholesky factor
// would cost more than budget.
func newOrdering(g *graph.Graph, l *likelihood.Model, coefficients bool, budget float64) *ordering {
	o := &ordering{first: make([][]int32, len(g.Groups))}
	read, counts := make([][]bool, len(g.Groups)), make([]int, len(g.Groups))
	for group := range g.Groups {
		read[group], counts[group] = idsRead(g, l, group)
		o.groups = append(o.groups, group)
	}
	slices.SortStableFunc(o.groups, func(a, b int) int { return cmp.Compare(counts[b], counts[a]) })
	var widths []int
	var node []int32 // by variable
	add := func(variables int) {
		for range variables {
			node = append(node, int32(len(widths)))
		}
		widths = append(widths, variables)
	}
	for _, group := range o.groups {
		o.first[group] = slices.Repeat([]int32{graph.None}, len(read[group]))
		for id := range read[group] {
			if read[group][id] {
				o.first[group][id] = int32(len(node))
				add(width(&g.Groups[group]))
			} else if g.Groups[group].Basis != nil {
				o.first[group][id] = o.first[group][0]
			}
		}
		o.ends = append(o.ends, int32(len(node)))
	}
	o.latents = len(node)
	for k := 0; coefficients && k < len(g.Responses()); k++ {
		for range g.Outcomes[k].Coefficients {
			add(1)
		}
	}
	later := make([][]int32, len(widths))
	o.eachClique(g, l, coefficients, func(variables []int32) {
		if len(variables) > 0 {
			first := node[slices.Min(variables)]
			later[first] = append(later[first], variables...)
		}
	})
	leaves := 0
	if len(o.groups) > 0 {
		leaves = counts[o.groups[0]]
	}
	if o.Pattern = sparse.Analyze(widths, later, leaves, budget); o.Pattern == nil {
		return nil
	}
	return o
}

// width returns the number of variables that an ID of a group has. All the IDs of a smooth have the same ones.
func width(group *graph.Group) int {
	if group.Basis != nil {
		return len(group.Basis[0])
	}
	return len(group.Latents)
}

// idsRead marks the IDs of a group that some factor reads, and in a series all that lead up to one.
// The first ID of a smooth stands for all.
func idsRead(g *graph.Graph, l *likelihood.Model, group int) (read []bool, count int) {
	if read = make([]bool, len(g.Groups[group].IDs)); g.Groups[group].Basis != nil {
		read[0] = true
		return read, 1
	}
	for _, f := range l.Factors {
		for _, latent := range latentsRead(g, l, &f) {
			if latent.Group == group {
				for _, row := range f.Rows {
					read[latent.Level[row]] = true
				}
			}
		}
	}
	for id := range slices.Backward(read) {
		if !read[id] {
			continue
		}
		if count++; g.Groups[group].Series != nil && g.Groups[group].Series.Previous[id] != graph.None {
			read[g.Groups[group].Series.Previous[id]] = true
		}
	}
	return read, count
}

// latentsRead lists the latents in a factor's predictors.
func latentsRead(g *graph.Graph, l *likelihood.Model, f *likelihood.Factor) (latents []*graph.Latent) {
	for _, k := range f.Reads {
		for _, loading := range l.Predictors[k].Loadings {
			if latent := &g.Latents[loading.Latent]; !slices.Contains(latents, latent) {
				latents = append(latents, latent)
			}
		}
	}
	return latents
}

// widestTerm returns the most variables that a factor's terms read.
func widestTerm(g *graph.Graph, l *likelihood.Model) (most int) {
	for _, f := range l.Factors {
		latents, variables := latentsRead(g, l, &f), 0
		for i, latent := range latents {
			if !slices.ContainsFunc(latents[:i], func(other *graph.Latent) bool {
				return other.Group == latent.Group && slices.Equal(other.Level, latent.Level)
			}) {
				variables += width(&g.Groups[latent.Group])
			}
		}
		most = max(most, variables)
	}
	return most
}

// eachClique visits the variables of each term of the joint density that has several.
func (o *ordering) eachClique(g *graph.Graph, l *likelihood.Model, coefficients bool, visit func(variables []int32)) {
	var clique []int32
	responses := len(g.Responses())
	for _, f := range l.Factors {
		latents := latentsRead(g, l, &f)
		for _, row := range f.Rows {
			clique = clique[:0]
			for _, latent := range latents {
				for j := range width(&g.Groups[latent.Group]) {
					clique = append(clique, o.first[latent.Group][latent.Level[row]]+int32(j))
				}
			}
			for k, variable := 0, o.latents; coefficients && k < responses; k++ {
				for _, c := range g.Outcomes[k].Coefficients {
					if column := &g.Columns[c.Column]; slices.Contains(f.Reads, k) && (column.Flags == nil || column.Flags[row]) {
						clique = append(clique, int32(variable))
					}
					variable++
				}
			}
			visit(clique)
		}
	}
	for group, first := range o.first {
		for id := 0; g.Groups[group].Series != nil && id < len(first); id++ {
			if previous := g.Groups[group].Series.Previous[id]; previous != graph.None && first[id] != graph.None {
				visit([]int32{first[previous], first[id]})
			}
		}
	}
}

// The dimension of a product rule is limited, since its cost is exponential in that.
const (
	maxNestedDimension = 3
	maxLeafDimension   = 2 // under variables that are sampled
)

// nestedGroups counts the leading groups whose IDs can each be integrated by quadrature, given the
// later ones. That needs their IDs to be independent given those.
func (o *ordering) nestedGroups() int {
	depth, deepest, independent := make([]int, len(o.Nodes)), 0, len(o.groups)
	for i, n := range slices.Backward(o.Nodes) {
		if depth[i] = n.Width; n.Parent != sparse.None {
			depth[i] += depth[n.Parent]
			if tier := o.tier(i); tier == o.tier(n.Parent) {
				independent = min(independent, tier)
			}
		}
		deepest = max(deepest, depth[i])
	}
	switch {
	case independent == len(o.groups) && deepest <= maxNestedDimension:
		return independent
	case independent > 0 && o.Nodes[0].Width <= maxLeafDimension:
		return 1
	}
	return 0
}

// tier returns the index in groups of the group in which a node begins.
func (o *ordering) tier(node int) int {
	tier, _ := slices.BinarySearch(o.ends, o.Nodes[node].Index[0]+1)
	return tier
}
