package network

import (
	"maps"
	"slices"

	"github.com/tci/tci/internal/parallel"
)

// edge is what a sweep needs to know of one edge.
type edge struct {
	ends [2]int32
	pair int32 // the same for parallel edges
	row  int32
}

// schedule lists the edges in the order in which they begin and end.
type schedule struct {
	Edges
	opening, closing []edge     // closing leaves out the edges that last no time
	pairs            [][2]int32 // the distinct pairs of ends
	load             []int32    // for each node, the edge ends that it ever holds
}

func newSchedule(edges Edges, threads int) *schedule {
	s := &schedule{Edges: edges}
	s.load = make([]int32, max(slices.Max(edges.Source), slices.Max(edges.Target))+1)
	for row := range edges.Source {
		s.load[edges.Source[row]]++
		s.load[edges.Target[row]]++
	}
	var pair, byFrom, byUntil []int32
	jobs := []func(){
		func() { pair = s.numberPairs() },
		func() { byFrom = timeOrder(edges.From) },
		func() { byUntil = slices.DeleteFunc(timeOrder(edges.Until), s.instant) },
	}
	parallel.For(threads, len(jobs), func(_, job int) { jobs[job]() })
	list := func(rows []int32) []edge {
		listed := make([]edge, len(rows))
		for i, row := range rows {
			listed[i] = edge{[2]int32{edges.Source[row], edges.Target[row]}, pair[row], row}
		}
		return listed
	}
	s.opening, s.closing = list(byFrom), list(byUntil)
	return s
}

// instant reports whether an edge lasts no time, so that no other edge sees it.
func (s *schedule) instant(row int32) bool { return s.Until[row] <= s.From[row] }

// numberPairs fills s.pairs and returns each edge's index in it.
func (s *schedule) numberPairs() []int32 {
	pair := make([]int32, len(s.Source))
	s.pairs = make([][2]int32, 0, len(pair))
	latest := make([]int32, len(s.load)) // for each target, its last pair so far
	for _, row := range countingOrder(s.Source, len(s.load)) {
		ends := [2]int32{s.Source[row], s.Target[row]}
		if len(s.pairs) == 0 || s.pairs[latest[ends[Target]]] != ends {
			latest[ends[Target]] = int32(len(s.pairs))
			s.pairs = append(s.pairs, ends)
		}
		pair[row] = latest[ends[Target]]
	}
	return pair
}

// timeOrder returns the indexes of times in ascending order. Few times are distinct, as a rule.
func timeOrder(times []float64) []int32 {
	rank := map[float64]int32{}
	for _, t := range times {
		rank[t] = 0
	}
	for i, t := range slices.Sorted(maps.Keys(rank)) {
		rank[t] = int32(i)
	}
	keys := make([]int32, len(times))
	for i, t := range times {
		keys[i] = rank[t]
	}
	return countingOrder(keys, len(rank))
}

// countingOrder returns the indexes of keys, which lie below limit, in ascending order of key.
func countingOrder(keys []int32, limit int) []int32 {
	next := make([]int32, limit+1)
	for _, key := range keys {
		next[key+1]++
	}
	for key := range limit {
		next[key+1] += next[key]
	}
	order := make([]int32, len(keys))
	for i, key := range keys {
		order[next[key]] = int32(i)
		next[key]++
	}
	return order
}
