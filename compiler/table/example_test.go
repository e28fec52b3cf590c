package table_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/tci/tci/compiler/table"
)

func ExampleRead() {
	data, err := table.Read(strings.NewReader("Firm;Limit\n007;1.250,50\n7;NA\n"), "limits.csv", table.Options{})
	if err != nil {
		log.Fatal(err)
	}
	limit, err := data.Column("limit")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(limit.Numbers())
	// Output: [1250.5 NaN] <nil>
}
