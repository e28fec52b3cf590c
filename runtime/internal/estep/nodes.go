package estep

import (
	"math"
	"slices"

	"github.com/tci/tci/internal/kernel"
)

// Each level of the collapsed latent has a grid of evenly spaced quadrature nodes.
// A grid is sound if its ends carry no weight and its step is small beside both the posterior's
// standard deviation and the distance over which any term bends. Grids persist from pass to
// pass; one that fails is refitted and evaluated again.
const (
	minVariance = 0.6 // in steps squared: the trapezoid rule is then right to 1e-5
	aimSD       = 1.1 // in steps
	priorReach  = 5.8 // a first grid spans this much on either side of 0
	maxNodes    = 400
	maxRefits   = 40
)

// grids holds the nodes at which each level of the collapsed latent is evaluated.
type grids struct {
	start []kernel.Vec
	step  []float32
	count []int32
	// What the last pass saw: the nodes that carried weight, the largest step that the terms
	// allow, and the least variance among lanes.
	first, last     []int32
	limit, variance []float32
}

func newGrids(levels int) grids {
	const count = 15
	return grids{
		step: slices.Repeat([]float32{2 * priorReach / (count - 1)}, levels), count: slices.Repeat([]int32{count}, levels),
		first: make([]int32, levels), last: make([]int32, levels), limit: make([]float32, levels), variance: make([]float32, levels),
	}
}

func firstNodes(levels int) []kernel.Vec {
	starts := large[kernel.Vec](levels)
	for level := range starts { // out of step with one another, so that the errors of like levels cancel
		_, phase := math.Modf(float64(level) * math.Phi)
		starts[level] = kernel.Splat(float32(-priorReach + 1.1*(0.5-phase)))
	}
	return starts
}

func (t *grids) copy(from *grids, threads int) {
	copyVecs(t.start, from.start, threads)
	copy(t.step, from.step)
	copy(t.count, from.count)
	copy(t.first, from.first)
	copy(t.last, from.last)
	copy(t.limit, from.limit)
	copy(t.variance, from.variance)
}

// respace gives a grid a new step and at least a span.
func (t *grids) respace(level int, span, step float32) {
	step = max(step, span/(maxNodes-1), 1e-6)
	t.step[level], t.count[level] = step, max(5, int32(math.Ceil(float64(span/step)-0.01))+1)
}

// limitSteps refines grids whose step is too large for their terms.
func (sc *Scorer) limitSteps(p *pass) {
	t := &sc.trial
	sharpest := p.floats.zeros(len(p.lines))
	for i := range p.tiles {
		b := &p.tiles[i]
		for index, a := range b.part.batch.predictors {
			for edge, slope := range b.slope[index] {
				if sharp := float32(math.Abs(float64(slope)) * a.sharpness); sharp > sharpest[b.owner[edge]] {
					sharpest[b.owner[edge]] = sharp
				}
			}
		}
	}
	for j, sharp := range sharpest {
		level := p.first + j
		t.limit[level] = sc.spacingOf(level) / (sharp + 1e-9)
		if t.step[level] > 1.1*t.limit[level] && t.count[level] < maxNodes {
			t.respace(level, float32(t.count[level]-1)*t.step[level], t.limit[level])
		}
	}
}

// mend refits and integrates again each of a pass's grids that is not sound. It returns how
// many are still too short or too coarse when the limits on refits and nodes are reached.
func (sc *Scorer) mend(p *pass) (unresolved int) {
	t, n := &sc.trial, len(p.lines)
	kernel.Mins(t.variance[p.first:][:n], p.moments.Variance)
	var confined []tile
	for j := range n {
		level := p.first + j
		refits := 0
		for ; refits < maxRefits && !sc.sound(p, j); refits++ {
			confined = confined[:0]
			for i := range p.tiles {
				confined = append(confined, p.tiles[i].on(j))
			}
			sc.moveStart(level, sc.refit(p, j), confined)
			clear(p.values[p.lines[j].Offset:][:p.lines[j].Count])
			sc.integrate(p, j, j+1, confined)
			kernel.Mins(t.variance[level:level+1], p.moments.Variance[j:j+1])
		}
		t.first[level], t.last[level] = p.lines[j].First, p.lines[j].Last
		if refits == maxRefits || t.variance[level] < minVariance/2 || t.step[level] > 3*t.limit[level] {
			unresolved++
		}
	}
	return unresolved
}

func (sc *Scorer) sound(p *pass, j int) bool {
	t, line, level := &sc.trial, p.lines[j], p.first+j
	heavy := func(k int32) bool { return slices.Max(p.values[line.Offset+k][:]) > sc.edgeWeight }
	if line.First == 0 && heavy(0) || line.Last == line.Count-1 && heavy(line.Count-1) {
		return false
	}
	// A NaN passes, as no refit would cure it; the caller sees it in the score.
	coarse := t.variance[level] < minVariance || t.step[level] > 1.1*t.limit[level]
	return !coarse || t.count[level] == maxNodes && line.Last-line.First > maxNodes/2
}

// refit chooses a new grid from the weights on an unsound one, and returns how far its first
// node moves in each lane.
func (sc *Scorer) refit(p *pass, j int) (move kernel.Vec) {
	const searchNodes = 24
	t, line, level := &sc.trial, p.lines[j], p.first+j
	weights, step := p.values[line.Offset:][:line.Count], t.step[level]
	var span float32
	lost := false // whether some lane's bulk may lie outside
	for l := range Lanes {
		beyond := func(edge float32) int {
			if edge > 0.02 {
				lost = true
				return len(weights)
			}
			return 2 + len(weights)/5
		}
		low, high := 0, len(weights)-1
		for low < high && weights[low][l] < sc.edgeWeight/20 {
			low++
		}
		for high > low && weights[high][l] < sc.edgeWeight/20 {
			high--
		}
		if low--; low < 0 {
			low = -beyond(weights[0][l])
		}
		if high++; high == len(weights) {
			high += beyond(weights[high-1][l])
		}
		move[l], span = float32(low)*step, max(span, float32(high-low)*step)
	}
	switch sd := float32(math.Sqrt(float64(t.variance[level]))); {
	case lost:
		step = max(step, span/searchNodes)
	case sd < 0.4: // too coarse to measure
		step = min(span/searchNodes, t.limit[level])
	default:
		step = min(step*sd/aimSD, t.limit[level])
	}
	t.respace(level, span, step)
	return move
}

// moveStart moves a grid's first node, and the arguments of its terms with it.
func (sc *Scorer) moveStart(level int, move kernel.Vec, confined []tile) {
	la := &sc.jd.latents[sc.jd.collapsed]
	add(&sc.trial.start[level], move)
	if len(la.cells) > 0 {
		pat := la.group.patterns[la.group.pattern[la.ids[level]]]
		for l, x := range move {
			sc.work.values[sc.jd.collapsed][level][l] += x * float32(pat.entry(pat.factor, la.place, la.place))
		}
	}
	for i := range confined {
		for index := range confined[i].part.predictors {
			z, slopes := confined[i].z[index], confined[i].slope[index]
			for edge, slope := range slopes {
				for l, x := range &move {
					z[edge][l] += slope * x
				}
			}
		}
	}
}
