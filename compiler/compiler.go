// Package compiler checks a model and binds it to a table, which yields a factor graph.
//
// [Compile] needs no data: it applies variants and constants, resolves names and expands the
// predictors. [Model.Bind] then gives the columns their types, evaluates the model on them and
// builds the [graph.Graph] that the runtime fits.
package compiler

import (
	"maps"
	"path/filepath"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/bind"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/lang"
)

// Options choose among the models that one file describes.
type Options struct {
	Variants []string          // applied in order; "base" changes nothing
	Set      map[string]string // new values for constants, as a user types them
}

// Model is a checked model. It is safe for concurrent use.
type Model struct {
	checked *model.Model
	set     map[string]string
	frozen  *graph.Frozen // nil unless restored
	rowHash string        // of the graph that it was restored from
}

// Constant is a constant of a model with its value, after Options.Set.
type Constant struct {
	Name  string
	Kind  string // "number", "date" or "text"
	Value string // in the form that Options.Set takes
}

// Compile checks the text of a model. The name is used in messages. The error is a
// [lang.Diagnostics] with every mistake that was found.
func Compile(name string, text []byte, options Options) (*Model, error) {
	file, err := lang.Parse(name, text)
	if err != nil {
		return nil, err
	}
	checked, err := model.Check(file, options.Variants, options.Set)
	if err != nil {
		return nil, err
	}
	m := &Model{checked: checked, set: map[string]string{}}
	maps.Copy(m.set, options.Set)
	return m, nil
}

// Restore compiles the model of an earlier graph again, with further values for its constants.
// Its books use the types, levels, scales and design columns of that graph, and need no events.
func Restore(source graph.Source, set map[string]string) (*Model, error) {
	all := map[string]string{}
	maps.Copy(all, source.Set)
	maps.Copy(all, set)
	m, err := Compile(source.Name, []byte(source.Text), Options{Variants: source.Variants, Set: all})
	if err != nil {
		return nil, err
	}
	m.frozen, m.rowHash = &source.Frozen, source.RowHash
	return m, nil
}

// Variants lists the variants that the model's file declares, in its order.
func (m *Model) Variants() []string { return slices.Clone(m.checked.Variants) }

// Constants lists the model's constants in the order of their declaration.
func (m *Model) Constants() []Constant {
	kinds := map[string]string{model.OpNumber: "number", model.OpDate: "date", model.OpText: "text"}
	var list []Constant
	for _, e := range m.checked.Constants {
		list = append(list, Constant{Name: e.Name, Kind: kinds[e.Op], Value: e.Text})
	}
	return list
}

// IDColumns lists the columns that are declared as IDs, group a latent or cells, or end an edge.
// A table may lack those of them that the model does not use.
func (m *Model) IDColumns() []string { return m.checked.IDColumns() }

// String returns a model file that means the same, with variants, new values of constants,
// term sets and interactions written out, and without the latents that nothing uses.
func (m *Model) String() string { return m.checked.String() }

// Outline returns a graph without rows or factors, which shows the model's structure when there is
// no data. Its parameters are terms: a factor is not yet expanded into its levels. An outcome's
// slices are empty, and nil where they would be nil with data.
func (m *Model) Outline() *graph.Graph {
	g := bind.Outline(m.checked)
	m.sign(&g.Source)
	return g
}

// sign records in a source how the model was compiled.
func (m *Model) sign(source *graph.Source) {
	source.Name, source.Text = filepath.Base(m.checked.File.Name), m.checked.File.Text
	source.Variants, source.Set = append([]string{}, m.checked.Applied...), maps.Clone(m.set)
}
