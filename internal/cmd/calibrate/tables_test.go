package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime"
)

func TestCoverageTable(t *testing.T) {
	var trials grouped[trial]
	trials.add(runtime.Parameter{Name: "y.x", Role: graph.RoleCoefficient}, trial{1, true})
	trials.add(runtime.Parameter{Name: "y.x", Role: graph.RoleCoefficient}, trial{-7, false})
	trials.add(runtime.Parameter{Name: "y.B", Role: graph.RoleLoading}, trial{1, true})
	trials.add(runtime.Parameter{Name: "cor(B,S)", Role: graph.RoleCorrelation}, trial{1, true})
	var out strings.Builder
	(&study{out: &out}).table("Heading", "Sentence.", "A | B | C | D | E", trials.rows(describeTrials))
	assert.Equal(t, strings.ReplaceAll(`
### Heading

Sentence.

| A | B | C | D | E |
|---|--:|--:|--:|--:|
| All | 4 | 75.0% | -1.00 | 3.61 |
| Coefficients | 2 | 50.0% | -3.00 | 5.00 |
| Loadings | 1 | 100.0% | 1.00 | 1.00 |
| 'y.B' | 1 | 100.0% | 1.00 | 1.00 |
| 'cor(B,S)' | 1 | 100.0% | 1.00 | 1.00 |
`, "'", "`"), out.String())
}
