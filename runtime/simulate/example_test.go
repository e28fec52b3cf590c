package simulate_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime/simulate"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// A table needs no outcomes to be simulated. Here the mean is 10 + 2 x, with almost no noise.
func Example() {
	rows := must(table.Read(strings.NewReader("x\n1\n2\n3\n"), "plan.csv", table.Options{}))
	model := must(compiler.Compile("line.tci", []byte("y ~ gaussian { mean = x }"), compiler.Options{}))
	g := must(model.Bind(rows, compiler.BindOptions{Purpose: compiler.ForSimulation})).Graph

	parameters := map[string]float64{"y.(Intercept)": 10, "y.x": 2, "y.sigma": 0.001}
	result := must(simulate.Run(context.Background(), g, parameters, simulate.Options{Seed: 1}))
	for row, y := range result.Outcomes[0].Value {
		fmt.Printf("row %d: %.1f\n", g.Input[row]+1, y)
	}
	// Unordered output:
	// row 1: 12.0
	// row 2: 14.0
	// row 3: 16.0
}
