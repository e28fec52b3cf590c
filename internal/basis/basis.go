// Package basis tells which likelihoods can be compared.
package basis

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
)

// Of identifies what a graph's likelihood measures: which rows of the table, which values in
// them, and how many of those enter as densities.
func Of(g *graph.Graph) string {
	rows := sha256.New()
	_ = binary.Write(rows, binary.LittleEndian, slices.Sorted(slices.Values(g.Input[:g.Fitted])))
	densities := 0
	for _, f := range g.Factors {
		support := family.Lookup(g.Outcomes[f.Outcome].Family).Support
		if f.Kind == graph.Density && (support == family.Real || support == family.Positive) {
			densities += len(f.Rows)
		}
	}
	return fmt.Sprintf("%x %s %d", rows.Sum(nil), g.Source.OutcomeHash, densities)
}
