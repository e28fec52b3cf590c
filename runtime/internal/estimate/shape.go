package estimate

import (
	"math"

	"github.com/tci/tci/internal/family"
)

// FreeShape maps a family's shape onto the whole line, where it is estimated.
func FreeShape(f *family.Family, shape float64) float64 { return math.Log(shape - f.ShapeFloor) }

// Shape undoes FreeShape. Its derivative, which the delta method needs, is exp(free).
func Shape(f *family.Family, free float64) float64 { return f.ShapeFloor + math.Exp(free) }
