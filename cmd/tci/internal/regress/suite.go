// Package regress reads and runs regression tests of models, written in test files.
// spec.md describes their form.
package regress

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tci/tci/compiler/table"
)

// Extension ends the name of a test file.
const Extension = ".tcitest"

// base names the model without variants.
const base = "base"

// Suite is a parsed test file.
type Suite struct {
	path  string
	tests []*test
}

type test struct {
	settings
	name         string
	line         int
	expectations []expectation
}

// settings say which fits a test makes. Those at the top of a file are the defaults.
type settings struct {
	model, data string
	quotes      string // the file of new rows to predict, or ""
	reading     table.Options
	set         map[string]string
	seed        uint64
	precision   float64
	variants    []string // each as "glm+weibull"
	truth       *truth   // nil unless outcomes are simulated
}

// truth is the model that outcomes are simulated from.
type truth struct {
	variant string
	values  map[string]float64
}

// expectation is one expect statement.
type expectation struct {
	line        int
	op          string // "=", "<", ">", "truth" or "snapshot"
	left, right quantity
	within      *tolerance
	margin      float64 // of an ordering
}

// quantity is a constant, or a number that a fit reports.
type quantity struct {
	kind      string // "number", "estimate", "se", "loglik", "aic", "bic", "reserve", "se(reserve)", "predict" or "score"
	text      string // as it was written
	number    float64
	parameter string // or the outcome or column that a call names
	row       int    // of a prediction, from 1
	score     string // one of scoreNames
	variant   string // "" for each of the test's variants in turn
}

func (q quantity) ofLikelihood() bool {
	return q.kind == "loglik" || q.kind == "aic" || q.kind == "bic"
}

type tolerance struct {
	amount float64
	unit   string // "se", "%" or ""
}

// Find returns the test files among paths and in the folders among them, at any depth. It leaves
// out hidden folders.
func Find(paths []string) ([]string, error) {
	var files []string
	for _, root := range paths {
		info, err := os.Stat(root)
		if err != nil {
			return nil, err
		}
		found := []string{filepath.Clean(root)}
		if info.IsDir() {
			if found, err = search(root); err != nil {
				return nil, err
			}
		} else if filepath.Ext(root) != Extension {
			return nil, fmt.Errorf("%s is not a test file: its tests would be in %s", root, sibling(root, Extension))
		}
		for _, file := range found {
			if !slices.Contains(files, file) {
				files = append(files, file)
			}
		}
	}
	return files, nil
}

func search(root string) (files []string, err error) {
	err = fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return fmt.Errorf("in %s: %w", root, err)
		case entry.IsDir() && path != "." && strings.HasPrefix(entry.Name(), "."):
			return fs.SkipDir
		case !entry.IsDir() && filepath.Ext(path) == Extension:
			files = append(files, filepath.Join(root, path))
		}
		return nil
	})
	if err == nil && len(files) == 0 {
		err = fmt.Errorf("there is no test file (*%s) under %s", Extension, root)
	}
	return files, err
}

// sibling returns the path with another extension.
func sibling(path, extension string) string {
	return strings.TrimSuffix(path, filepath.Ext(path)) + extension
}
