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
		o := &g.Outcomes[f.Outcome]
		if support := family.Lookup(o.Family).Support; f.Kind == graph.Density && !support.Discrete() {
			for _, row := range f.Rows {
				if support != family.Compound || o.Value[row] > 0 {
					densities++
				}
			}
		}
	}
	return fmt.Sprintf("%x %s %d", rows.Sum(nil), g.Source.OutcomeHash, densities)
}

// Restriction is what REML adds to the basis. A restricted likelihood measures only what the design
// columns leave of the values, so this identifies those columns, whatever their names and order.
func Restriction(g *graph.Graph, reml bool) string {
	if !reml {
		return ""
	}
	var hashes []string
	for _, o := range g.Responses() {
		for _, c := range o.Coefficients {
			byInput := make([]float64, slices.Max(g.Input[:g.Fitted])+1)
			for row, input := range g.Input[:g.Fitted] {
				byInput[input] = g.Columns[c.Column].At(row)
			}
			hash := sha256.New()
			_ = binary.Write(hash, binary.LittleEndian, byInput)
			hashes = append(hashes, fmt.Sprintf("%q %x", o.Name, hash.Sum(nil)))
		}
	}
	slices.Sort(hashes)
	return fmt.Sprint(" REML ", hashes)
}
