package forecast

import (
	"math"

	"github.com/tci/tci/internal/observation"
)

// mostKept bounds what a worker remembers. Nothing depends on who asked for it first.
const mostKept = 1 << 13

// delayGrids is one worker's grids.
type delayGrids map[delayKey]*delayGrid

type delayKey struct {
	outcome           int
	low, high, trials float64
	further           further // of the delay
}

// delayGrid holds rules for the delays between two bounds, at even steps of the delay's predictor.
type delayGrid struct {
	step  float64
	rule  func(eta float64) []observation.Possible // with each delay as its effect on the amount's predictor
	nodes [32]*delayNode                           // by the last bits of their index
	paid  map[paidKey]map[uint64]float64           // by the indexes of both predictors
}

type paidKey struct {
	observation.Row
	further further
	step    float64
}

type delayNode struct {
	index  int
	rule   []observation.Possible
	growth float64 // the mean of the effects' exponentials
}

func (s *Predictors) delayGrid(worker, k, i int, a Average) *delayGrid {
	terms := s.DelayTerms[k]
	row := s.Observed(terms.Delay, i)
	key := delayKey{k, math.Inf(-1), math.Inf(1), row.Trials, s.further(terms.Delay, i)}
	if a.Window != nil {
		key.low = row.Later(a.Window.extension).Window()
	}
	if a.Longer != nil {
		key.high = row.Later(a.Longer.extension).Window()
	}
	if s.delays[worker] == nil || len(s.delays[worker]) > mostKept {
		s.delays[worker] = delayGrids{}
	}
	if s.delays[worker][key] == nil {
		s.delays[worker][key] = &delayGrid{step: 2 * s.gridStep(terms.Delay, i, 0), rule: func(eta float64) []observation.Possible {
			rule := row.Between(s.Dist(terms.Delay, i), key.low, key.high, eta)
			for j := range rule {
				rule[j].Delay = terms.At(s.Values, rule[j].Delay)
			}
			return rule
		}}
	}
	return s.delays[worker][key]
}

func (g *delayGrid) node(index int) *delayNode {
	node := &g.nodes[index&(len(g.nodes)-1)]
	if *node == nil || (*node).index != index {
		*node = &delayNode{index: index, rule: g.rule(float64(index) * g.step)}
		(*node).growth = (*node).average(0, math.Exp)
	}
	return *node
}

// average returns the mean over the delays of a function of the amount's predictor.
func (n *delayNode) average(eta float64, f func(eta float64) float64) (sum float64) {
	for _, p := range n.rule {
		sum += p.Weight * f(eta+p.Delay)
	}
	return sum
}

// tabulate interpolates each node's average of what a row is paid, at steps of the amount's predictor.
func (g *delayGrid) tabulate(row paidKey, paid func(eta float64) float64) func(index int, eta float64) float64 {
	const mostRows = 32
	if g.paid == nil || len(g.paid) > mostRows {
		g.paid = map[paidKey]map[uint64]float64{}
	}
	table := g.paid[row]
	if table == nil {
		table = map[uint64]float64{}
		g.paid[row] = table
	}
	return func(index int, eta float64) (sum float64) {
		first, weights := cubic(eta / row.step)
		for j, weight := range weights {
			key := uint64(index)<<40 ^ uint64(int64(first)+int64(j))&(1<<40-1)
			value, known := table[key]
			if !known {
				value = g.node(index).average((first+float64(j))*row.step, paid)
				table[key] = value
			}
			sum += weight * value
		}
		return sum
	}
}
