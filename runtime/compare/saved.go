package compare

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
)

// Fit is a model that has been fitted already.
type Fit struct {
	Name   string
	Result *runtime.Result
	// Graph binds the model to the data that were fitted, as for a [Candidate]. Either every fit has
	// one or none does. Without it, a model is seen to be nested only in one that has all its terms.
	Graph func() (*graph.Graph, error)
}

// Fits compares fits. Its only errors are those of their graphs.
func Fits(fits []Fit) (*Comparison, error) {
	var models []Model
	var unknown []string
	for _, fit := range fits {
		m := newModel(fit.Name, fit.Result)
		if fit.Graph != nil {
			g, err := fit.Graph()
			if err != nil {
				return nil, fmt.Errorf("%s: %w", fit.Name, err)
			}
			m.learn(g, fit.Result)
		} else if m.recall(fit.Result); m.design == nil {
			unknown = append(unknown, fit.Name)
		}
		models = append(models, m)
	}
	c := newComparison(models)
	if unknown != nil {
		c.Notes = append(c.Notes, fmt.Sprintf("Name the data too, for tests of %s: a fit that an earlier tci saved does not say what it is nested in.", render.List(unknown)))
	} else if len(fits) > 1 && fits[0].Graph == nil && len(c.Tests)+len(c.Notes) == 0 {
		c.Notes = append(c.Notes, "Name the data too, if one model is a special case of another that does not have all its terms.")
	}
	return c, nil
}

// recall takes a model's basis and design from its fit file. Rows are taken to be the same if their
// outcomes are, and the same columns' missing values left as many out.
func (m *Model) recall(r *runtime.Result) {
	if json.Unmarshal(r.Design, &m.design) != nil {
		m.design = nil
	}
	basis := []string{r.Model.OutcomeHash, fmt.Sprint(r.Rows.Missing)}
	for _, o := range r.Outcomes {
		if f := family.Lookup(o.Family); f != nil {
			basis = append(basis, fmt.Sprint(f.Support.Discrete(), f.Support == family.Compound))
		}
	}
	if r.Options.REML && m.design != nil {
		basis = append(basis, fmt.Sprint(m.design.Fingerprints()))
	} else if r.Options.REML {
		basis = append(basis, m.Name) // its columns are not known
	}
	m.basis = strings.Join(basis, " ")
}
