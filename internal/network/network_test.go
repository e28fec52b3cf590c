package network

import (
	"compress/gzip"
	"encoding/csv"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tci/tci/internal/shared"
)

func allRequests() (requests []Request) {
	for m := range Names {
		requests = append(requests, Request{Measure(m), Source}, Request{Measure(m), Target})
	}
	return requests
}

// bruteForce sums over all pairs of live edges, in rational arithmetic.
func bruteForce(e Edges, r Request, row int) float64 {
	v := [][]int32{e.Source, e.Target}[r.End][row]
	live := func(i int) bool { return i == row || e.From[i] <= e.From[row] && e.From[row] < e.Until[i] }
	weight := func(i int) *big.Rat {
		if e.Weight == nil {
			return big.NewRat(1, 1)
		}
		return new(big.Rat).SetFloat64(e.Weight[i])
	}
	s, t, sum := e.Source, e.Target, new(big.Rat)
	for a := range s {
		if live(a) && (r.Measure == Out && s[a] == v || r.Measure == In && t[a] == v) {
			sum.Add(sum, weight(a))
		}
		for b := range s {
			joined := [...]bool{
				OutOut: s[a] == v && s[b] == t[a],
				InIn:   t[a] == v && t[b] == s[a],
				OutIn:  s[a] == v && t[b] == t[a] && s[b] != v,
				InOut:  t[a] == v && s[b] == s[a] && t[b] != v,
			}
			if joined[r.Measure] && live(a) && live(b) {
				sum.Add(sum, new(big.Rat).Mul(weight(a), weight(b)))
			}
		}
	}
	nearest, _ := sum.Float64()
	return nearest
}

func randomEdges(rng *rand.Rand, weight func() float64) (e Edges) {
	nodes := 1 + rng.Int32N(9)
	for range rng.IntN(35) {
		from := float64(rng.IntN(8))
		e.Source, e.Target = append(e.Source, rng.Int32N(nodes)), append(e.Target, rng.Int32N(1+rng.Int32N(nodes)))
		e.From, e.Until = append(e.From, from), append(e.Until, from+[]float64{0, 1, 2, 3.5, math.Inf(1)}[rng.IntN(5)])
		if weight != nil {
			e.Weight = append(e.Weight, weight())
		}
	}
	return e
}

// Equality with exact sums, rounded once, also shows that row order and threads cannot matter.
func TestEqualsBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		name   string
		weight func() float64
	}{
		{"unweighted", nil},
		{"quarters and zeros", func() float64 { return float64(rng.IntN(6)) / 4 }},
		{"money", func() float64 { return math.Round(math.Exp(20*rng.Float64())) / 100 }},
		{"vast range", func() float64 { return math.Exp(200*rng.Float64() - 100) }},
	} {
		t.Run(c.name, func(t *testing.T) {
			for trial := range 60 {
				e, requests := randomEdges(rng, c.weight), allRequests()
				if trial%2 == 1 {
					requests = slices.DeleteFunc(requests, func(Request) bool { return rng.IntN(4) > 0 })
				}
				for i, column := range Compute(e, requests, 1+trial%3) {
					require.Len(t, column, len(e.From))
					for row, got := range column {
						require.Equal(t, bruteForce(e, requests[i], row), got, "%v, row %d of %v", requests[i], row, e)
					}
				}
			}
		})
	}
}

// Visiting the hub's neighbours once for each edge would take 10¹⁰ steps.
func TestHub(t *testing.T) {
	const n = 150_000
	var e Edges
	for i := range int32(n) {
		e.Source, e.Target = append(e.Source, i+1), append(e.Target, 0)
		e.From, e.Until = append(e.From, float64(i)), append(e.Until, n)
	}
	got := Compute(e, []Request{{In, Target}, {OutIn, Source}, {InOut, Target}}, 0)
	require.Equal(t, []float64{n, n - 1, 0}, []float64{got[0][n-1], got[1][n-1], got[2][n-1]})
}

func readCSV(tb testing.TB, name string) [][]string {
	file, err := os.Open(shared.Path(tb, name))
	require.NoError(tb, err)
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	require.NoError(tb, err)
	records, err := csv.NewReader(unzipped).ReadAll()
	require.NoError(tb, err)
	return records
}

func authorsEdges(tb testing.TB) (e Edges) {
	codes := map[string]int32{}
	code := func(id string) int32 {
		if _, ok := codes[id]; !ok {
			codes[id] = int32(len(codes))
		}
		return codes[id]
	}
	day := func(text string) float64 {
		date, err := time.Parse(time.DateOnly, text)
		require.NoError(tb, err)
		return float64(date.Unix())
	}
	for _, r := range readCSV(tb, "data/authors-edges.csv.gz")[1:] {
		e.Source, e.Target = append(e.Source, code(r[0])), append(e.Target, code(r[1]))
		e.From, e.Until = append(e.From, day(r[2])), append(e.Until, day(r[3]))
	}
	return e
}

func TestEqualsPublishedColumns(t *testing.T) {
	sample, requests := readCSV(t, "data/authors-sample.csv.gz"), allRequests()
	for i, column := range Compute(authorsEdges(t), requests, 0) {
		name := []string{"seller_", "buyer_"}[requests[i].End] + requests[i].Measure.String()
		at, wrong := slices.Index(sample[0], name), 0
		for row, record := range sample[1:] {
			if want, err := strconv.ParseFloat(record[at], 64); err != nil || want != column[row] {
				wrong++
			}
		}
		require.Zero(t, wrong, name)
	}
}

func BenchmarkCompute(b *testing.B) {
	e := authorsEdges(b)
	for b.Loop() {
		Compute(e, allRequests(), 0)
	}
}
