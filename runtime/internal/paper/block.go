package paper

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/parallel"
)

// block is one latent's levels. They share no row, so they are updated in parallel.
type block struct {
	latent, partner int     // the partner is the latent correlated with this one, or graph.None
	ids             []int32 // those of its group that some fitted row has
	// The links of ids[i] are links[starts[i]:starts[i+1]].
	starts   []int32
	links    []link
	jobs     []int // boundaries within ids
	accepted float64
}

// link joins a level to a site whose predictors it moves.
type link struct {
	site, row int32
	slope     [2]float64
	proposed  float64 // the site's log-likelihood if the proposal in hand is accepted
}

func (s *state) newBlock(l int) *block {
	const workPerJob = 2048
	latent := &s.g.Latents[l]
	group := &s.g.Groups[latent.Group]
	b := &block{latent: l, partner: graph.None, jobs: []int{0}, starts: []int32{0}}
	present := make([]bool, len(group.IDs))
	for _, member := range group.Latents {
		if member != l {
			b.partner = member
		}
		for _, id := range s.g.Latents[member].Level[:s.g.Fitted] {
			present[id] = true
		}
	}
	linksAt := make([][]link, len(group.IDs))
	for _, batch := range s.batches {
		if !slices.ContainsFunc(batch.reads, func(k int) bool { return s.outcomes[k].uses(l) }) {
			continue
		}
		for i, row := range batch.Rows {
			id := latent.Level[row]
			linksAt[id] = append(linksAt[id], link{site: int32(batch.first + i), row: row})
		}
	}
	work := 0
	for id, links := range linksAt {
		if !present[id] {
			continue
		}
		if work >= workPerJob {
			b.jobs, work = append(b.jobs, len(b.ids)), 0
		}
		b.ids, b.links = append(b.ids, int32(id)), append(b.links, links...)
		b.starts = append(b.starts, int32(len(b.links)))
		work += 1 + len(links)
	}
	b.jobs = append(b.jobs, len(b.ids))
	return b
}

// setSlopes brings the links up to date with the loadings.
func (s *state) setSlopes(b *block) {
	parallel.Ranges(s.threads, len(b.links), 8192, func(_, from, to int) {
		for i := from; i < to; i++ {
			link := &b.links[i]
			for side, k := range s.batches[s.sites[link.site].batch].reads {
				link.slope[side] = s.outcomes[k].slope(b.latent, link.row)
			}
		}
	})
}

// sweep proposes a move for every level of a block, given all other latents.
func (s *state) sweep(b *block, laws []law, iteration, sweep int) {
	x, rho := s.latents[b.latent], s.rho[s.g.Latents[b.latent].Group]
	accepted := make([]int, len(b.jobs)-1)
	parallel.For(s.threads, len(accepted), func(_, job int) {
		rng, count := s.stream(forSweep, iteration, sweep, b.latent, job), 0
		for i := b.jobs[job]; i < b.jobs[job+1]; i++ {
			id, links := b.ids[i], b.links[b.starts[i]:b.starts[i+1]]
			step, fromMean := s.options.Step*rng.NormFloat64(), x[id]
			if b.partner != graph.None {
				fromMean -= rho * s.latents[b.partner][id]
			}
			logRatio := -step * (fromMean + step/2) / (1 - rho*rho)
			for j := range links {
				link := &links[j]
				site := &s.sites[link.site]
				link.proposed = s.logLik(laws, site, site.eta[0]+step*link.slope[0], site.eta[1]+step*link.slope[1])
				logRatio += link.proposed - site.logLik
			}
			if math.IsNaN(logRatio) || logRatio < -rng.ExpFloat64() {
				continue
			}
			x[id] += step
			count++
			for _, link := range links {
				site := &s.sites[link.site]
				site.eta[0] += step * link.slope[0]
				site.eta[1] += step * link.slope[1]
				site.logLik = link.proposed
			}
		}
		accepted[job] = count
	})
	for _, count := range accepted {
		b.accepted += float64(count)
	}
}
