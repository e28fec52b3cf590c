package block

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"

	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/sparse"
)

// forest is the elimination tree, cut into clusters. Each ID of a nested group is a cluster, and each
// such group a tier. What remains of each connected component is one cluster, and those are the last
// tier, which is sampled.
type forest struct {
	roots      []*cluster
	nested     int   // how many tiers are
	dimensions []int // by nested tier
	terms      []int // by tier
	largest    int   // the most terms in one component
}

func newForest(j *joint, nested int) *forest {
	f := &forest{nested: nested, terms: make([]int, min(nested+1, len(j.groups)))}
	for _, group := range j.groups[:nested] {
		f.dimensions = append(f.dimensions, width(&j.g.Groups[group]))
	}
	clusters, component := make([]*cluster, len(j.Nodes)), make([]int, len(j.Nodes))
	var sizes []int
	for node, n := range slices.Backward(j.Nodes) {
		c := &cluster{tier: min(nested, j.tier(node))}
		switch {
		case n.Parent == sparse.None:
			component[node], f.roots, sizes = len(f.roots), append(f.roots, c), append(sizes, 0)
		case c.tier < nested:
			component[node], clusters[n.Parent].children = component[n.Parent], append(clusters[n.Parent].children, c)
		default:
			component[node], c = component[n.Parent], clusters[n.Parent]
		}
		clusters[node], c.nodes = c, append(c.nodes, node)
		for _, b := range j.batches {
			terms := int(b.byNode[node+1] - b.byNode[node])
			f.terms[c.tier], sizes[component[node]] = f.terms[c.tier]+terms, sizes[component[node]]+terms
		}
		f.largest = max(f.largest, sizes[component[node]])
	}
	return f
}

// rule is a choice of points in each tier: so many Gauss-Hermite nodes in each dimension of a nested
// one, and so many draws in the sampled one. A single point is the mode.
type rule struct {
	*forest
	sizes []int
	seed  uint64

	hermite []*points            // by nested tier
	draws   map[*cluster]*points // for the sampled tier
}

// withSize returns the rule with another size in one tier.
func (r *rule) withSize(tier, size int) *rule {
	other := &rule{forest: r.forest, sizes: slices.Clone(r.sizes), seed: r.seed}
	other.sizes[tier] = size
	return other
}

// finer returns the next rule in a tier. The error of quadrature swings in sign as nodes are added, so
// two rules close together could agree by chance. Three nodes miss part of the leading error of Laplace's
// approximation, and for Poisson and gamma rows all of it.
func (r *rule) finer(tier int) *rule {
	const fewestNodes, fewestDraws = 4, 32
	size := r.sizes[tier]
	if tier < r.nested {
		return r.withSize(tier, max(fewestNodes, 2*size))
	}
	return r.withSize(tier, max(fewestDraws, 4*size))
}

// work counts the terms that a pass evaluates.
func (r *rule) work() (total float64) {
	count := 1.0
	for tier, size := range slices.Backward(r.sizes) {
		if count *= float64(size); tier < r.nested {
			count *= math.Pow(float64(size), float64(r.dimensions[tier]-1))
		}
		total += count * float64(r.terms[tier])
	}
	return total
}

// affordable bounds the time of a pass, and its memory, which goes with the largest component.
func (r *rule) affordable() bool {
	const mostWork, mostInComponent, mostNodes = 5e8, 2e7, 200
	terms := 0
	for _, count := range r.terms {
		terms += count
	}
	return r.work() <= min(mostWork, mostInComponent*float64(terms)/float64(r.largest)) && slices.Max(append([]int{1}, r.sizes[:r.nested]...)) <= mostNodes
}

// hermitePoints returns the product of Gauss-Hermite rules.
func hermitePoints(size, dimensions int) *points {
	nodes, weights := make([]float64, size), make([]float64, size)
	quad.Hermite{}.FixedLocations(nodes, weights, math.Inf(-1), math.Inf(1))
	count := int(math.Pow(float64(size), float64(dimensions)))
	p := &points{z: columns(dimensions, count), logWeight: make([]float64, count)}
	for point := range count {
		for d, rest := 0, point; d < dimensions; d, rest = d+1, rest/size {
			p.z[d][point] = math.Sqrt2 * nodes[rest%size]
			p.logWeight[point] += math.Log(weights[rest%size] / math.SqrtPi)
		}
	}
	p.overNormal()
	return p
}

// drawnPoints returns a Latin hypercube sample of antithetic pairs. To the first order that leaves no
// noise from any one variable's departure from normality.
func drawnPoints(size, dimensions int, rng *rand.Rand) *points {
	p := &points{z: columns(dimensions, size), logWeight: slices.Repeat([]float64{-math.Log(float64(size))}, size)}
	for _, z := range p.z {
		for i, stratum := range rng.Perm(size / 2) {
			z[i] = mathext.NormalQuantile((float64(stratum)+1-rng.Float64())/float64(size)) * float64(2*rng.IntN(2)-1)
			z[size-1-i] = -z[i]
		}
	}
	p.overNormal()
	return p
}

// prepare makes the points, the first time that they are needed.
func (r *rule) prepare(j *joint) {
	if r.draws != nil {
		return
	}
	for tier, dimensions := range r.dimensions {
		r.hermite = append(r.hermite, hermitePoints(r.sizes[tier], dimensions))
	}
	r.draws = map[*cluster]*points{}
	for i, c := range r.roots {
		if c.tier == r.nested {
			r.draws[c] = drawnPoints(r.sizes[c.tier], j.dimensions(c), rand.New(rand.NewPCG(r.seed, uint64(i))))
		}
	}
}

func (r *rule) pointsOf(c *cluster) *points {
	if c.tier < r.nested {
		return r.hermite[c.tier]
	}
	return r.draws[c]
}

// integrate returns the log of the expectation, and the least effective share of any component's
// draws. It leaves the derivatives in the joint density's terms and factor.
func (r *rule) integrate(j *joint) (value, effective float64) {
	const rootsPerJob = 16
	r.prepare(j)
	values, shares := make([]float64, len(r.roots)), slices.Repeat([]float64{1}, len(r.roots))
	parallel.Ranges(j.threads, len(r.roots), rootsPerJob, func(worker, from, to int) {
		p := &pass{joint: j, worker: j.workers[worker], pointsOf: r.pointsOf}
		for i := from; i < to; i++ {
			root := r.roots[i]
			p.arena.reset()
			values[i] = p.up(root, 1)[0]
			if root.tier == r.nested {
				shares[i] = 1 / (floats.Dot(root.weights, root.weights) * float64(len(root.weights)))
			}
			p.down(root, []float64{1})
		}
	})
	return floats.Sum(values), slices.Min(shares)
}
