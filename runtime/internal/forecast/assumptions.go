package forecast

import (
	"strings"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
)

// Hold fixes a latent at one of its group's IDs, or at all of them if ID is graph.None.
type Hold struct {
	Latent, ID int
	Value      float32
}

// Assumptions say what is taken to be known of the latents.
type Assumptions struct {
	// Population forgets what the data say of every ID. A series without IDs and a smooth stay as they are.
	Population bool
	Holds      []Hold
}

// Apply puts the held values in a batch.
func (a Assumptions) Apply(batch Batch) {
	for _, h := range a.Holds {
		values := batch[h.Latent]
		if h.ID != graph.None {
			values = values[h.ID:][:1]
		}
		for i := range values {
			values[i] = kernel.Splat(h.Value)
		}
	}
}

// hasIDs reports whether a group's latents belong to IDs, and not to times or covariates alone.
func hasIDs(g *graph.Graph, group *graph.Group) bool {
	return group.Independent() || group.Series != nil && strings.Contains(g.Latents[group.Latents[0]].By, ":")
}

// Sampled names a latent that must be sampled even for the population, or is "".
func (a Assumptions) Sampled(g *graph.Graph) string {
	for l, latent := range g.Latents {
		if !hasIDs(g, &g.Groups[latent.Group]) && !a.holds(l, graph.None) {
			return latent.Name
		}
	}
	return ""
}

func (a Assumptions) holds(latent int, id int32) bool {
	for _, h := range a.Holds {
		if h.Latent == latent && (h.ID == graph.None || h.ID == int(id)) {
			return true
		}
	}
	return false
}
