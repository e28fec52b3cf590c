package bind

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"
	"math/bits"
	"slices"

	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/internal/parallel"
)

// The canonical order is that of a 128-bit digest of each row's content: its visible outcomes,
// windows, covariates and IDs. Levels enter by their text, since their codes depend on other rows.
// Rows with one digest are the same to the fit, so it does not matter which comes first.

// digest is a running hash in two lanes. It need not withstand an adversary.
type digest [2]uint64

func (d *digest) add(x uint64) {
	a, b := (d[0]^x)*0x9e3779b97f4a7c15, (d[1]+x+1)*0xd1342543de82ef95
	a ^= a >> 32
	b ^= b >> 29
	d[0], d[1] = a*0xbf58476d1ce4e5b9+b, bits.RotateLeft64(b*0x94d049bb133111eb, 31)
}

func (d *digest) addNumber(x float64) {
	switch {
	case math.IsNaN(x):
		d.add(math.MaxUint64)
	case x == 0: // of either sign
		d.add(0)
	default:
		d.add(math.Float64bits(x))
	}
}

func digestOf(text string) (d digest) {
	var word [8]byte
	d.add(uint64(len(text)))
	for len(text) > 0 {
		word = [8]byte{}
		text = text[copy(word[:], text):]
		d.add(binary.LittleEndian.Uint64(word[:]))
	}
	return d
}

const digestChunk = 4096

// absorb adds columns to the digests of all rows.
func (b *binder) absorb(digests []digest, columns []frame.Value) {
	levels := make([][]digest, len(columns))
	parallel.For(b.Threads, len(columns), func(_, i int) {
		levels[i] = make([]digest, len(columns[i].Levels))
		for code, level := range columns[i].Levels {
			levels[i][code] = digestOf(level)
		}
	})
	parallel.Ranges(b.Threads, len(digests), digestChunk, func(_, from, to int) {
		chunk := digests[from:to]
		for i, column := range columns {
			if !column.IsText() {
				for row, x := range column.Numbers[from:to] {
					chunk[row].addNumber(x)
				}
				continue
			}
			for row, code := range column.Codes[from:to] {
				if code >= 0 {
					chunk[row].add(levels[i][code][0])
					chunk[row].add(levels[i][code][1])
				}
			}
		}
	})
}

// visible returns the columns that say what the fit sees of the outcomes.
func (b *binder) visible() (columns []frame.Value) {
	for _, seen := range b.observed {
		var censored []float64
		for _, side := range seen.censored {
			censored = append(censored, float64(side))
		}
		for _, numbers := range [][]float64{seen.value, censored, seen.trials, seen.lower, seen.upper, seen.until, seen.weights} {
			if numbers != nil {
				columns = append(columns, frame.Value{Numbers: numbers})
			}
		}
	}
	return columns
}

// sortRows sets the graph's rows and its two hashes.
func (b *binder) sortRows() error {
	digests := make([]digest, len(b.place))
	b.absorb(digests, b.visible())
	b.g.Source.OutcomeHash = b.hashOfBook(digests)
	var covariates []frame.Value
	for _, e := range b.model.Covariates() {
		covariates = append(covariates, b.frame.Value(e))
	}
	b.absorb(digests, covariates)
	b.g.Source.RowHash = b.hashOfBook(digests)

	b.g.Input = b.sorted(digests, fitted)
	b.g.Fitted = len(b.g.Input)
	b.g.Input = append(b.g.Input, b.sorted(digests, scored)...)
	b.g.Rows = len(b.g.Input)
	return nil
}

// hashOfBook identifies the fitted rows' digests in any order, by their number and their sum.
func (b *binder) hashOfBook(digests []digest) string {
	var sum [3]uint64
	for row, d := range digests {
		if b.place[row] == fitted {
			d.add(0)
			d.add(d[0])
			sum = [3]uint64{sum[0] + 1, sum[1] + d[0], sum[2] + d[1]}
		}
	}
	var bytes []byte
	for _, word := range sum {
		bytes = binary.LittleEndian.AppendUint64(bytes, word)
	}
	hash := sha256.Sum256(bytes)
	return hex.EncodeToString(hash[:16])
}

// sorted returns the rows of one place in order of digest. Digests are spread evenly, so dealing
// rows into buckets by the leading bits leaves a handful in each, and the cost is linear.
func (b *binder) sorted(digests []digest, which place) []int32 {
	width := max(1, bits.Len(uint(len(digests)))-2)
	bucket := func(row int) uint64 { return digests[row][0] >> (64 - width) }
	ends := make([]int32, 1<<width+1)
	for row, p := range b.place {
		if p == which {
			ends[bucket(row)+1]++
		}
	}
	for i := range 1 << width {
		ends[i+1] += ends[i]
	}
	rows, next := make([]int32, ends[1<<width], len(digests)), slices.Clone(ends)
	for row, p := range b.place {
		if p == which {
			rows[next[bucket(row)]] = int32(row)
			next[bucket(row)]++
		}
	}
	parallel.Ranges(b.Threads, 1<<width, digestChunk, func(_, from, to int) {
		for i := from; i < to; i++ {
			slices.SortFunc(rows[ends[i]:ends[i+1]], func(x, y int32) int {
				return cmp.Or(cmp.Compare(digests[x][0], digests[y][0]), cmp.Compare(digests[x][1], digests[y][1]), cmp.Compare(x, y))
			})
		}
	})
	return rows
}
