package simulate

import "github.com/tci/tci/runtime/internal/simulate"

// Simulator is for the bootstrap of package runtime alone, and is no part of the API.
type Simulator = simulate.Simulator

// New is likewise for the bootstrap alone.
var New = simulate.New
