package estep

import (
	"slices"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/runtime/internal/formula"
)

// Scalar reports whether any term takes the general form.
func (jd *Joint) Scalar() bool {
	return slices.ContainsFunc(jd.batches, func(b *batch) bool { return b.form == generalForm })
}

// DropCurves and DropFormulas leave the terms to the next form, from the first Set on.

func (jd *Joint) DropCurves() {
	for _, b := range jd.batches {
		b.basis = family.NoBasis
	}
}

func (jd *Joint) DropFormulas() {
	for _, b := range jd.batches {
		b.formula = func() *formula.Formula { return nil }
	}
}
