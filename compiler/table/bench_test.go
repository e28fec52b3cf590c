package table_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/table"
)

// BenchmarkRead reads and types a column each of IDs, dates, numbers and levels.
func BenchmarkRead(b *testing.B) {
	const rows = 300_000
	random := rand.New(rand.NewPCG(1, 2))
	content := []byte("id,date,amount,kind\n")
	for range rows {
		date := time.Date(2015, 1, 1+random.IntN(2000), 0, 0, 0, 0, time.UTC)
		content = fmt.Appendf(content, "E%07d,%s,%.2f,kind %d\n",
			random.IntN(rows), date.Format(time.DateOnly), 100*random.ExpFloat64(), random.IntN(5))
	}
	b.SetBytes(int64(len(content)))
	for b.Loop() {
		data, err := table.Read(bytes.NewReader(content), "t.csv", table.Options{})
		require.NoError(b, err)
		column(b, data, "id").Levels()
		column(b, data, "kind").Levels()
		dates(b, data, "date")
		numbers(b, data, "amount")
	}
}
