package effects_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"strings"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/effects"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// The three regions lie one step apart, and each is measured closely. In standard deviations of the
// three, that is -1.2, 0 and 1.2.
func Example() {
	const text = "latent U by region\ny ~ gaussian { mean = U }"
	data := "region,y\n" + strings.Repeat("a,0.9\na,1.1\nb,1.9\nb,2.1\nc,2.9\nc,3.1\n", 5)
	rows := must(table.Read(strings.NewReader(data), "regions.csv", table.Options{}))
	model := must(compiler.Compile("regions.tci", []byte(text), compiler.Options{}))
	g := must(model.Bind(rows, compiler.BindOptions{})).Graph
	fit := must(runtime.Fit(context.Background(), g, runtime.Options{Seed: 1}))

	result := must(effects.Run(context.Background(), g, fit, effects.Options{Seed: 1}))
	for _, level := range result.Latents[0].Levels {
		fmt.Println(level.ID, int(math.Round(10*level.Mean)), "tenths, from", level.Rows, "rows")
	}
	// Output:
	// a -12 tenths, from 10 rows
	// b 0 tenths, from 10 rows
	// c 12 tenths, from 10 rows
}
