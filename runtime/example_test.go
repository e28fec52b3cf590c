package runtime_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime"
)

// Region a has 2 events a year and region b has 6, so the estimates are log 2 and log 3.
func Example() {
	const text = `
events ~ poisson {
  log(mean) = region + offset(log(years))
}`
	const data = `region,years,events
a,1,3
a,4,7
b,2,11
b,3,19
`
	model, err := compiler.Compile("rates.tci", []byte(text), compiler.Options{})
	if err != nil {
		log.Fatal(err)
	}
	rows, err := table.Read(strings.NewReader(data), "rates.csv", table.Options{}) // or table.Open
	if err != nil {
		log.Fatal(err)
	}
	book, err := model.Bind(rows, compiler.BindOptions{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := runtime.Fit(context.Background(), book.Graph, runtime.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("converged:", result.Converged)
	for _, p := range result.Parameters {
		fmt.Printf("%s %.3f (%.3f)\n", p.Name, p.Estimate, *p.SE) // SE is nil where it is not known
	}

	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if err := result.Save(filepath.Join(dir, "fit.json")); err != nil {
		log.Fatal(err)
	}
	// Output:
	// converged: true
	// events.(Intercept) 0.693 (0.316)
	// events.region[b] 1.099 (0.365)
}
