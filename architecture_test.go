package tci_test

import (
	"io/fs"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/tci/tci/"

// list returns what go list prints of some packages, one name after another.
func list(t *testing.T, arguments ...string) []string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), "go", append([]string{"list"}, arguments...)...).CombinedOutput()
	require.NoError(t, err, "%s", out)
	return strings.Fields(string(out))
}

// Data flow one way: from text to a tree, a graph, a fit and results.
func TestImportRules(t *testing.T) {
	// go test does not see what go list reads. Reading the folders keeps it from reusing a stale result.
	require.NoError(t, filepath.WalkDir(".", func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && entry.Name() == ".git" {
			return filepath.SkipDir
		}
		return err
	}))
	for name, rule := range map[string]struct {
		packages, forbidden []string
		user                string // a package that rightly depends on all that is forbidden
	}{
		"what fits a model knows no syntax": {
			[]string{"./runtime", "./runtime/internal/...", "./samplers"},
			[]string{module + "lang", module + "internal/syntax", module + "compiler", "github.com/alecthomas/participle/v2"},
			"./cmd/tci",
		},
		"what uses a fit writes no CSV": {
			[]string{"./runtime/predict", "./runtime/reserve", "./runtime/effects", "./runtime/simulate"},
			[]string{module + "internal/csvout", "encoding/csv"},
			"./cmd/tci",
		},
	} {
		t.Run(name, func(t *testing.T) {
			require.Subset(t, list(t, "-deps", rule.user), rule.forbidden, "the rule names a package that is gone")
			for _, line := range list(t, append([]string{"-f", `{{.ImportPath}},{{join .Deps ","}}`}, rule.packages...)...) {
				names := strings.Split(line, ",")
				for _, forbidden := range rule.forbidden {
					assert.False(t, slices.Contains(names[1:], forbidden), "%s depends on %s", names[0], forbidden)
				}
			}
		})
	}
}
