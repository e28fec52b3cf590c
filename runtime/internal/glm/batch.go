package glm

import (
	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/parallel"
)

// BatchRows is the most rows that are worked on at once. Their columns then stay in the cache.
const BatchRows = 256

// Buffer is one worker's room for the columns of a batch.
type Buffer struct {
	columns [][]float64
}

// Take returns that many columns of that length, holding anything. The next call uses them again.
func (b *Buffer) Take(columns, rows int) [][]float64 {
	if len(b.columns) < columns {
		const stride = BatchRows + 8 // not a power of two, or all columns would share cache sets
		room := make([]float64, columns*stride)
		b.columns = make([][]float64, columns)
		for j := range b.columns {
			b.columns[j] = room[j*stride:]
		}
	}
	for j := range columns {
		b.columns[j] = b.columns[j][:rows]
	}
	return b.columns[:columns]
}

// Load returns a design's columns at those rows, and after them some spare ones.
func (b *Buffer) Load(d *Design, rows []int32, spare int) [][]float64 {
	x := b.Take(len(d.Columns)+spare, len(rows))
	for j, c := range d.Columns {
		c.Load(x[j], rows)
	}
	return x
}

// Combine sets dst to the sum of theta[j] x[j].
func Combine(dst []float64, x [][]float64, theta []float64) {
	clear(dst)
	for j, column := range x {
		floats.AddScaled(dst, theta[j], column)
	}
}

// AddDots adds the product of each x[j] with w to dst[j stride].
func AddDots(dst []float64, stride int, x [][]float64, w []float64) {
	for j, column := range x {
		dst[j*stride] += floats.Dot(column, w)
	}
}

// Sum calls add for each job, in parallel, and returns the total of what the calls add to their
// vectors. The order of the additions depends on jobs and size alone.
func Sum(threads, jobs, size int, add func(worker, job int, total []float64)) []float64 {
	const mostParts, mostNumbers = 32, 1 << 23
	parts := make([][]float64, max(1, min(jobs, mostParts, max(2, mostNumbers/max(1, size)))))
	parallel.For(threads, len(parts), func(worker, part int) {
		parts[part] = make([]float64, size, size+8) // the excess keeps parts on separate cache lines
		for job := part; job < jobs; job += len(parts) {
			add(worker, job, parts[part])
		}
	})
	for _, part := range parts[1:] {
		floats.Add(parts[0], part)
	}
	return parts[0]
}
