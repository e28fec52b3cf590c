package runtime

import (
	"context"
	"fmt"
	"strings"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime/internal/block"
	"github.com/tci/tci/runtime/internal/sem"
)

// Plan says, for people, how the default method will integrate out a graph's latents. Its wording may
// change between versions. It fails where [Fit] would refuse the graph for its size.
func Plan(ctx context.Context, g *graph.Graph) (string, error) {
	if len(g.Latents) == 0 {
		return "There are no latent variables, so nothing is sampled and the fit is exact, by IRLS.", nil
	}
	plan, err := block.NewPlan(g, false)
	switch {
	case err != nil:
		return "", err
	case plan == nil:
		return stochasticPlan(ctx, g)
	case plan.Exact:
		return "Every outcome is Gaussian, so the likelihood has a closed form and nothing is sampled. " +
			"All the latents form one Gaussian block.", nil
	}
	var steps []string
	for _, group := range plan.Nested {
		steps = append(steps, render.List(latentNames(g, group))+" by adaptive quadrature, one ID at a time")
	}
	if len(plan.Sampled) > 0 {
		steps = append(steps, render.List(latentNames(g, plan.Sampled...))+" jointly, by importance sampling")
	}
	text := fmt.Sprintf("The latents form one Gaussian block. Laplace's approximation is corrected by integrating %s.", strings.Join(steps, "; then "))
	if !plan.Only {
		text += " If the posterior proves too far from normal for that, stochastic EM takes over."
	}
	return text, nil
}

func stochasticPlan(ctx context.Context, g *graph.Graph) (string, error) {
	collapsed, err := sem.Collapsed(ctx, g)
	if err != nil {
		return "", err
	}
	text := "The latents are barely informed, or too densely crossed for a Gaussian block, so they are left to stochastic EM. " +
		"It integrates " + g.Latents[collapsed].Name + " by quadrature, one ID at a time"
	var sampled []string
	for l, latent := range g.Latents {
		if l != collapsed {
			sampled = append(sampled, latent.Name)
		}
	}
	if len(sampled) > 0 {
		text += ", and samples " + render.List(sampled) + " by Metropolis-Hastings"
	}
	return text + ".", nil
}

// latentNames lists the latents of some groups.
func latentNames(g *graph.Graph, groups ...int) (names []string) {
	for _, group := range groups {
		for _, l := range g.Groups[group].Latents {
			names = append(names, g.Latents[l].Name)
		}
	}
	return names
}
