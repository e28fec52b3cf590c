package graph

// Role is the part that a parameter plays.
type Role string

// The roles of parameters.
const (
	RoleCoefficient Role = "coefficient"
	RoleLoading     Role = "loading"
	RoleShape       Role = "shape"
	RoleCorrelation Role = "correlation"
)

// Parameter is one entry of a parameter vector.
type Parameter struct {
	Name    string
	Role    Role
	Outcome int // None for a correlation
}

// Layout says where each parameter stands in a parameter vector: for each outcome its
// coefficients, loadings and shape, then each group's correlations.
type Layout struct {
	Parameters []Parameter
	// Coefficients, Loadings and Shape give, for each outcome, the place of the first of each.
	// Shape is None for a family without one.
	Coefficients, Loadings, Shape []int
	// Correlations gives, for each group, the place of the first of its pairs of latents,
	// which run (0,1), (0,2), (1,2), (0,3) and so on; or that of φ, for an AR(1) series.
	Correlations []int
}

// Layout returns the layout of the graph's parameter vectors.
func (g *Graph) Layout() *Layout {
	l := &Layout{}
	for k := range g.Outcomes {
		o := &g.Outcomes[k]
		add := func(name string, role Role) {
			l.Parameters = append(l.Parameters, Parameter{o.Name + "." + name, role, k})
		}
		l.Coefficients = append(l.Coefficients, len(l.Parameters))
		for _, c := range o.Coefficients {
			add(c.Name, RoleCoefficient)
		}
		l.Loadings = append(l.Loadings, len(l.Parameters))
		for _, c := range o.Loadings {
			add(c.Name, RoleLoading)
		}
		l.Shape = append(l.Shape, None)
		if o.Shape != "" {
			l.Shape[k] = len(l.Parameters)
			add(o.Shape, RoleShape)
		}
		if o.Shape != "" && o.Further != nil { // its name already ends in that of its parameter
			l.Parameters[l.Shape[k]].Name = o.Name
		}
	}
	for _, group := range g.Groups {
		l.Correlations = append(l.Correlations, len(l.Parameters))
		if group.Series != nil && group.Series.Stationary {
			l.Parameters = append(l.Parameters, Parameter{"ar1(" + g.Latents[group.Latents[0]].Name + ")", RoleCorrelation, None})
		}
		for j, second := range group.Latents {
			for _, first := range group.Latents[:j] {
				name := "cor(" + g.Latents[first].Name + "," + g.Latents[second].Name + ")"
				l.Parameters = append(l.Parameters, Parameter{name, RoleCorrelation, None})
			}
		}
	}
	return l
}
