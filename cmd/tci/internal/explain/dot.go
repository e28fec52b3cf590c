package explain

import (
	"fmt"
	"strings"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/render"
)

// Dot draws the factor graph in Graphviz's language. An ellipse stands for all the variables of a
// latent and a box for all the factors of one kind; an outline has one box for each outcome.
func Dot(g *graph.Graph) string {
	var d drawing
	d.WriteString("graph model {\n  rankdir=LR\n")
	for i, group := range g.Groups {
		d.node("prior", i, "box", "normal prior", counted(variables(&group), "factor"))
		for _, l := range group.Latents {
			d.node("latent", l, "ellipse", g.Latents[l].Name+" by "+g.Latents[l].By, counted(variables(&group), "variable"))
			fmt.Fprintf(&d, "  prior%d -- latent%d\n", i, l)
		}
	}
	for i := range g.Factors {
		f := &g.Factors[i]
		d.factor(g, i, g.Reads(f), factorNames[f.Kind], counted(len(f.Rows), "factor"))
	}
	if len(g.Factors) == 0 {
		for k := range g.Responses() {
			d.factor(g, k, append([]int{k}, g.FurtherOf(k)...))
		}
	}
	d.WriteString("}\n")
	return d.String()
}

type drawing struct{ strings.Builder }

// factor draws a box and joins it to the latents of its outcomes.
func (d *drawing) factor(g *graph.Graph, id int, outcomes []int, details ...string) {
	var lines []string
	reads := make([]bool, len(g.Latents))
	for _, k := range outcomes {
		if o := &g.Outcomes[k]; o.Further == nil {
			lines = append(lines, o.Name+" ~ "+o.Family)
		}
		for _, loading := range g.Outcomes[k].Loadings {
			reads[loading.Latent] = true
		}
	}
	d.node("factor", id, "box", append(lines, details...)...)
	for l := range reads {
		if reads[l] {
			fmt.Fprintf(d, "  latent%d -- factor%d\n", l, id)
		}
	}
}

var labelEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

func (d *drawing) node(kind string, id int, shape string, lines ...string) {
	var label []string
	for _, line := range lines {
		if line != "" {
			label = append(label, labelEscapes.Replace(render.Printable(line)))
		}
	}
	fmt.Fprintf(d, "  %s%d [shape=%s, label=\"%s\"]\n", kind, id, shape, strings.Join(label, `\n`))
}

// counted is empty for the counts of an outline, which are 0.
func counted(n int, noun string) string {
	if n == 0 {
		return ""
	}
	return render.Counted(n, noun)
}
