package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/tci/tci/compiler"
)

// baseName stands for the model without variants.
const baseName = "base"

// namedModel is a model under some variants.
type namedModel struct {
	name  string // "base", "weibull", "glm+weibull"
	model *compiler.Model
	err   error // why it does not compile
}

// loadVariants compiles a model file under each name: "base", a variant, or variants joined by +.
// Without names it takes the base model and each declared variant.
func (c *console) loadVariants(path string, names []string, set map[string]string) ([]namedModel, error) {
	models, err := c.tryVariants(path, names, set)
	for _, m := range models {
		if m.err != nil {
			return nil, m.err
		}
	}
	return models, err
}

// tryVariants is loadVariants, but goes on past a variant that does not compile.
func (c *console) tryVariants(path string, names []string, set map[string]string) ([]namedModel, error) {
	text, err := c.readModel(path)
	if err != nil {
		return nil, err
	}
	if len(names) == 0 {
		base, err := compiler.Compile(path, text, compiler.Options{Set: set})
		if err != nil {
			return nil, err
		}
		names = append([]string{baseName}, base.Variants()...)
	}
	var models []namedModel
	for _, name := range names {
		variants := splitVariants(path, text, name)
		name = strings.Join(variants, "+")
		if slices.Contains(variants, "") {
			return nil, usageErrorf("--variants has an empty name in %q", strings.Join(names, ","))
		}
		if slices.ContainsFunc(models, func(m namedModel) bool { return m.name == name }) {
			return nil, usageErrorf("--variants lists %s twice", name)
		}
		model, err := compileVariants(path, text, modelFlags{variants, setFlags{set}})
		models = append(models, namedModel{name, model, err})
	}
	return models, nil
}

// compileVariants compiles a model under the variants of its flags, each named as in loadVariants.
func compileVariants(path string, text []byte, f modelFlags) (*compiler.Model, error) {
	variants := slices.DeleteFunc(splitVariants(path, text, f.Variant...), func(v string) bool { return v == baseName })
	return compiler.Compile(path, text, compiler.Options{Variants: variants, Set: f.Set})
}

// splitVariants splits names at each + or comma, and trims the parts, but for what the model declares as it stands.
func splitVariants(path string, text []byte, names ...string) (variants []string) {
	if len(names) == 0 {
		return nil
	}
	var declared []string
	if base, err := compiler.Compile(path, text, compiler.Options{}); err == nil { // the caller meets any error again
		declared = base.Variants()
	}
	// The parser of flags has already split the names at commas.
	for rest := strings.Join(names, ",") + ","; rest != ""; {
		end := strings.IndexAny(rest, "+,")
		variant := strings.TrimSpace(rest[:end])
		for i, sign := range rest {
			isDeclared := func(d string) bool { return d == rest[:i] || d == strings.TrimSpace(rest[:i]) }
			if at := slices.IndexFunc(declared, isDeclared); at >= 0 && (sign == '+' || sign == ',') {
				end, variant = i, declared[at]
			}
		}
		variants, rest = append(variants, variant), rest[end+1:]
	}
	return variants
}

// remarks gathers what was said of several models, so that each thing is said once.
type remarks struct {
	texts  []string
	models map[string][]string // by text
}

func (r *remarks) add(model string, texts ...string) {
	if r.models == nil {
		r.models = map[string][]string{}
	}
	for _, text := range texts {
		if r.models[text] == nil {
			r.texts = append(r.texts, text)
		}
		r.models[text] = append(r.models[text], model)
	}
}

// lines returns each text, after the names of its models unless it holds for all of them.
func (r *remarks) lines(all int) []string {
	lines := slices.Clone(r.texts)
	for i, text := range lines {
		if models := r.models[text]; len(models) < all {
			lines[i] = "in " + strings.Join(models, ", ") + ": " + text
		}
	}
	return lines
}

// err joins the lines into an error, or is nil if there are none.
func (r *remarks) err(all int) error {
	if len(r.texts) == 0 {
		return nil
	}
	return errors.New(strings.Join(r.lines(all), "\n"))
}
