package posterior

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/internal/kernel"
)

// monitored is the most IDs of a latent whose draws are followed.
const monitored = 100

// monitor follows a latent at evenly spaced IDs, and its mean over all of them, which is what moves
// slowest where it trades against another latent.
type monitor struct {
	draws          float64
	means, squares [][kernel.Lanes]float64 // by quantity and chain, as in Welford's algorithm
}

func (m *monitor) add(values []kernel.Vec) {
	count := min(len(values), monitored)
	if m.draws++; m.draws == 1 {
		m.means, m.squares = make([][kernel.Lanes]float64, count+1), make([][kernel.Lanes]float64, count+1)
	}
	var total kernel.Vec
	for some := range slices.Chunk(values, len(kernel.Ones)) {
		for chain, x := range kernel.Dot(some, kernel.Ones) {
			total[chain] += x
		}
	}
	for i := range m.means {
		draw := &total
		if i < count {
			draw = &values[i*len(values)/count]
		}
		for chain, x := range draw {
			gap := float64(x) - m.means[i][chain]
			m.means[i][chain] += gap / m.draws
			m.squares[i][chain] += gap * gap * (m.draws - 1) / m.draws
		}
	}
}

// mixed applies Gelman and Rubin's diagnostic. The variance between chains over that within is about
// the number of draws that are worth one independent draw. The chains have not mixed if that is over
// half their length, which is an R-hat above 1.2, and beyond what chance explains.
func (m *monitor) mixed() bool {
	const chance = 10
	for i := 0; i < len(m.means) && m.draws > 2; i++ {
		between, within := m.draws*stat.Variance(m.means[i][:], nil), floats.Sum(m.squares[i][:])/(kernel.Lanes*(m.draws-1))
		if between > max(chance, m.draws/2)*within {
			return false
		}
	}
	return true
}
