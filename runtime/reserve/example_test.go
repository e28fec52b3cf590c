package reserve_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/reserve"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// Of 1,000 old rows 200 have had a claim, each within 3 months. Of 500 rows that begin today as many
// can be expected, so 100 claims are still to come.
func Example() {
	const text = `
let claim = present(months)
claim ~ bernoulli { logit(p) = 1 }
months ~ exponential given claim {
  log(mean) = 1
  truncate at age
}`
	data := "age,months\n" + strings.Repeat("120,1\n120,3\n", 100) + strings.Repeat("120,\n", 800) + strings.Repeat("0,\n", 500)
	rows := must(table.Read(strings.NewReader(data), "book.csv", table.Options{}))
	model := must(compiler.Compile("claims.tci", []byte(text), compiler.Options{}))
	g := must(model.Bind(rows, compiler.BindOptions{})).Graph
	fit := must(runtime.Fit(context.Background(), g, runtime.Options{}))

	result := must(reserve.Run(context.Background(), g, fit, reserve.Options{Seed: 1}))
	fmt.Printf("%.0f reported, %.0f to come\n", result.Reported, result.Unreported.Mean)
	fmt.Println("findings:", len(result.Findings))
	// Output:
	// 200 reported, 100 to come
	// findings: 0
}
