package samplers_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/samplers"
)

// Means over 16 chains follow Student's t, which exceeds this once in 40,000 times.
const deviations = 6

// pairs is a target of independent copies of a pair of variables, whose likelihood depends on
// first + weight × second. Variable j is a first, and copies + j is its second.
type pairs struct {
	x      [][samplers.Chains]float32
	weight float64
	logLik func(float64) float64
	ridge  bool
}

const copies = 8

func (p *pairs) Blocks() [][]int { return [][]int{{0, 1, 4, copies}, {copies, copies + 5, 2 * copies}} }

func (p *pairs) Moved(int) {}

func (p *pairs) Compare(_, block, chunk int, step, logLik [][samplers.Chains]float32) {
	from, rate := p.Blocks()[block][chunk]%copies, []float64{1, p.weight}[block]
	for j := range step {
		for l := range samplers.Chains {
			now := float64(p.x[from+j][l]) + p.weight*float64(p.x[copies+from+j][l])
			logLik[2*j+1][l] += float32(p.logLik(now+rate*float64(step[j][l])) - p.logLik(now))
		}
	}
}

func (p *pairs) Ridges() []samplers.Ridge {
	if !p.ridge {
		return nil
	}
	r := samplers.Ridge{Directions: copies}
	for j := range int32(copies) {
		r.Direction, r.Variable = append(r.Direction, j, j), append(r.Variable, j, copies+j)
		r.Rate = append(r.Rate, float32(p.weight), -1)
	}
	return []samplers.Ridge{r}
}

// problem is a target with a prior for its first variables.
type problem struct {
	pairs
	mean, variance float64
}

func narrow(s float64) float64 { return -(s - 1.5) * (s - 1.5) / (2 * 0.02 * 0.02) }

func skewed(s float64) float64 { return -3 * math.Exp(2*s) } // a Poisson count of 0

var problems = map[string]problem{
	"skewed":        {pairs{logLik: skewed}, 0, 1},
	"narrow":        {pairs{logLik: narrow}, 0, 1},
	"changed prior": {pairs{logLik: skewed, weight: 0.5}, 1, 0.3},
	"ridge":         {pairs{logLik: narrow, weight: 0.7, ridge: true}, -0.5, 2},
}

// warm returns a sampler that has been through its warm-up.
func (p *problem) warm(seed uint64, threads int) *samplers.Metropolis {
	p.x = make([][samplers.Chains]float32, 2*copies)
	m := samplers.New(p.x, &p.pairs, seed, threads)
	for j := range copies {
		m.SetPrior(j, p.mean, p.variance)
	}
	for sweep := range 200 {
		if m.Sweep(); sweep%4 == 3 && sweep < 160 {
			m.Adapt(0.3)
		}
	}
	return m
}

// statistics are the functions of a pair whose posterior means are checked.
func (p *problem) statistics(first, second float64) [6]float64 {
	sum := first + p.weight*second
	return [6]float64{first, second, first * first, first * second, sum * sum * sum, p.logLik(sum)}
}

// exact integrates over the second variable and the weighted sum.
func (p *problem) exact() (means [6]float64) {
	total := 0.0
	for second := -7.0; second < 7; second += 0.2 {
		for sum := -8.0; sum < 8; sum += 0.01 {
			first := sum - p.weight*second
			w := math.Exp(p.logLik(sum) - second*second/2 - (first-p.mean)*(first-p.mean)/(2*p.variance))
			total += w
			for i, s := range p.statistics(first, second) {
				means[i] += w * s
			}
		}
	}
	for i := range means {
		means[i] /= total
	}
	return means
}

func TestPosteriorAgainstQuadrature(t *testing.T) {
	const sweeps = 600
	for name, p := range problems {
		want := p.exact()
		for seed := range uint64(3) {
			m := p.warm(seed, 1)
			var means [6][samplers.Chains]float64
			for range sweeps {
				m.Sweep()
				for j := range copies {
					for l := range samplers.Chains {
						for i, s := range p.statistics(float64(p.x[j][l]), float64(p.x[copies+j][l])) {
							means[i][l] += s / (sweeps * copies)
						}
					}
				}
			}
			for i := range want {
				mean, sd := stat.MeanStdDev(means[i][:], nil)
				mcse := sd / math.Sqrt(samplers.Chains)
				assert.InDelta(t, want[i], mean, deviations*mcse, "%s, seed %d, statistic %d", name, seed, i)
				assert.Less(t, mcse, 0.02*(1+math.Abs(want[i])), "%s mixes slowly in statistic %d", name, i)
			}
			for _, share := range m.Acceptance() {
				assert.True(t, 0.05 < share && share < 1, "%s accepts %v", name, share)
			}
		}
	}
}

func TestDrawsDependOnTheSeedAlone(t *testing.T) {
	draws := func(seed uint64, threads int) [][samplers.Chains]float32 {
		p := problems["ridge"]
		p.warm(seed, threads)
		return p.x
	}
	want := draws(1, 1)
	assert.Equal(t, want, draws(1, 2))
	assert.Equal(t, want, draws(1, 7))
	assert.NotEqual(t, want, draws(2, 1))
}

func TestKeysDiffer(t *testing.T) {
	seen := map[uint64]bool{}
	add := func(seed uint64, path ...uint64) {
		key := samplers.Key(seed, path...)
		require.False(t, seen[key], "seed %d, path %v", seed, path)
		seen[key] = true
	}
	for seed := range uint64(20) {
		add(seed)
		for first := range uint64(20) {
			add(seed, first)
			for second := range uint64(20) {
				add(seed, first, second)
			}
		}
	}
}
