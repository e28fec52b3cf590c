package predict_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/predict"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// Region a has 2 events a year and region b has 6, so new rows of 5 and 2 years expect 10 and 12.
func Example() {
	const text = "events ~ poisson { log(mean) = region + offset(log(years)) }"
	history := must(table.Read(strings.NewReader("region,years,events\na,1,3\na,4,7\nb,2,11\nb,3,19\n"), "book.csv", table.Options{}))
	quotes := must(table.Read(strings.NewReader("region,years\na,5\nb,2\n"), "quotes.csv", table.Options{}))
	model := must(compiler.Compile("rates.tci", []byte(text), compiler.Options{}))
	g := must(model.Bind(history, compiler.BindOptions{New: quotes})).Graph
	fit := must(runtime.Fit(context.Background(), g, runtime.Options{}))

	result := must(predict.Run(context.Background(), g, fit, predict.Options{}))
	for i, row := range result.Rows {
		if quote := int(g.Input[row]) - history.Rows(); quote >= 0 {
			fmt.Printf("quote %d: %.2f\n", quote+1, result.Column(0, predict.Mean)[i])
		}
	}
	// Unordered output:
	// quote 1: 10.00
	// quote 2: 12.00
}
