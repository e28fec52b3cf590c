package family

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"
)

// subject is one distribution under test.
type subject struct {
	Dist
	family *Family
	link   string
	plain  bool // it has no zero inflation
	n, eta float64
}

// forDensities is forAll without the quasi families, for a law that needs a density.
func forDensities(t *testing.T, law func(t *testing.T, s subject)) {
	forAll(t, func(t *testing.T, s subject) {
		if !s.family.Quasi {
			law(t, s)
		}
	})
}

// forAll runs a law on every link of every registered family, at several parameters.
func forAll(t *testing.T, law func(t *testing.T, s subject)) {
	for _, name := range AllNames() {
		f := Lookup(name)
		shapes, trials := []float64{0}, []float64{1}
		if f.Shape != "" {
			shapes = []float64{f.ShapeFloor + 0.4, f.ShapeFloor + 2.5}
		}
		if f.Support == Bounded {
			trials = []float64{7, 90}
		}
		builders := map[string]func(link string, shape float64) Dist{"": f.New}
		switch f.Support {
		case Count, Bounded:
			builders["inflated"] = func(link string, shape float64) Dist { return Inflate(f.New(link, shape), -0.7) }
		case Compound:
			builders = map[string]func(string, float64) Dist{"1.25": f.With([]float64{1.25}), "1.7": f.With([]float64{1.7})}
		case Ordered:
			builders["four"] = f.With([]float64{-1, 0.2, 2})
		case Share:
			shapes = []float64{16, 80}
		}
		for _, link := range f.Links {
			for _, shape := range shapes {
				for _, n := range trials {
					for _, eta := range []float64{-1.3, 0.6, 2.7} {
						for _, kind := range slices.Sorted(maps.Keys(builders)) {
							t.Run(fmt.Sprintf("%s%s/%s/shape=%v/n=%v/eta=%v", name, kind, link, shape, n, eta), func(t *testing.T) {
								law(t, subject{builders[kind](link, shape), f, link, kind != "inflated", n, eta})
							})
						}
					}
				}
			}
		}
	}
}

func (s subject) discrete() bool { return s.family.Support.Discrete() }

func (s subject) cdf(y float64) float64 { return math.Exp(s.LogCDF(y, s.n, s.eta).Value) }

// points returns values from the bulk and both tails.
func (s subject) points() []float64 {
	var ys []float64
	for _, p := range []float64{1e-6, 0.02, 0.3, 0.7, 0.98, 1 - 1e-6} {
		ys = append(ys, s.Quantile(p, s.n, s.eta))
	}
	return slices.Compact(ys)
}

// integrate sums g times the density over low < y <= high.
func (s subject) integrate(g func(float64) float64, low, high float64) (sum float64) {
	f := func(y float64) float64 { return g(y) * math.Exp(s.LogDensity(y, s.n, s.eta).Value) }
	if s.discrete() {
		for y := max(0, math.Floor(low)+1); y <= min(high, 2000); y++ {
			sum += f(y)
		}
		return sum
	}
	integrand, from, to := f, max(low, -60), min(high, 60)
	switch s.family.Support {
	case Share:
		integrand = func(u float64) float64 { return softplus(u).D2 * f(softplus(u).D1) }
		logit := func(y float64) float64 { return math.Log(y / (1 - y)) }
		from, to = logit(max(low, 1e-35)), logit(min(high, 1-1e-15))
	case Compound:
		if low < 0 && high >= 0 {
			sum = f(0)
		}
		fallthrough
	case Positive:
		integrand = func(u float64) float64 { return math.Exp(u) * f(math.Exp(u)) }
		from, to = math.Log(max(low, 1e-35)), math.Log(min(high, 1e35))
	}
	nodes, weights := make([]float64, 12), make([]float64, 12)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 0.25)
	if s.family.Support == Compound {
		to = min(to, 9) // the series grows long, and the density is 0 to working precision
	}
	for ; from < to; from += 0.25 {
		share := min(1, 4*(to-from))
		for i, x := range nodes {
			sum += share * weights[i] * integrand(from+share*x)
		}
	}
	return sum
}

func one(float64) float64 { return 1 }

var inf = math.Inf(1)

func TestMoments(t *testing.T) {
	forDensities(t, func(t *testing.T, s subject) {
		mean := s.Mean(s.n, s.eta)
		assert.InEpsilon(t, 1, s.integrate(one, -inf, inf), 1e-9)
		assert.InEpsilon(t, mean, s.integrate(func(y float64) float64 { return y }, -inf, inf), 1e-9)
		variance := s.integrate(func(y float64) float64 { return (y - mean) * (y - mean) }, -inf, inf)
		if stated := s.Variance(s.n, s.eta); stated == inf {
			assert.Greater(t, variance, 1e12)
		} else {
			assert.InEpsilon(t, variance, stated, 1e-8)
		}
		switch s.link {
		case LogMedian:
			assert.InEpsilon(t, 0.5, s.cdf(math.Exp(s.eta)), 1e-12)
		case "logit(mean)":
			assert.InEpsilon(t, s.eta, math.Log(mean/(1-mean)), 1e-14)
		case "mean":
			assert.Equal(t, s.eta, mean)
		case "log(mean)":
			kept := map[bool]float64{true: 1, false: 1 / (1 + math.Exp(-0.7))}[s.plain]
			assert.InEpsilon(t, kept*math.Exp(s.eta), mean, 1e-15)
		}
	})
}

func TestAQuasiLikelihoodAndItsDrawsHaveTheTwoMoments(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	forAll(t, func(t *testing.T, s subject) {
		if !s.family.Quasi {
			return
		}
		mean, variance, ys := s.Mean(s.n, s.eta), s.Variance(s.n, s.eta), make([]float64, 100_000)
		for _, y := range []float64{-2.5, 0, 7} {
			assert.InEpsilon(t, (y-mean)/variance*mean, s.LogDensity(y, s.n, s.eta).D1, 1e-12)
		}
		for i := range ys {
			ys[i] = s.Draw(rng, s.n, s.eta)
		}
		assert.InDelta(t, mean, stat.Mean(ys, nil), 5*math.Sqrt(variance/float64(len(ys))))
		assert.InEpsilon(t, variance, stat.Variance(ys, nil), 0.12)
		assert.Less(t, s.Draw(rng, s.n, -800), 1e-100)
	})
}

func TestTailsAndMassesIntegrateTheDensity(t *testing.T) {
	forDensities(t, func(t *testing.T, s subject) {
		check := func(got Jet, low, high float64) {
			want := s.integrate(one, low, high)
			assert.InDelta(t, want, math.Exp(got.Value), 1e-7*want, "from %v to %v", low, high)
		}
		last := -inf
		for _, y := range s.points() {
			check(s.LogCDF(y, s.n, s.eta), -inf, y)
			check(s.LogSurvival(y+0.5, s.n, s.eta), y+0.5, inf)
			check(LogMass(s.Dist, last, y, s.n, s.eta), last, y)
			last = y
		}
	})
}

func TestBoundsOutsideTheSupport(t *testing.T) {
	forAll(t, func(t *testing.T, s subject) {
		mass := func(low, high float64) Jet { return LogMass(s.Dist, low, high, s.n, s.eta) }
		assert.Equal(t, Jet{}, mass(-inf, inf))
		assert.Equal(t, Jet{Value: -inf}, mass(2, 2))
		assert.Equal(t, Jet{Value: -inf}, s.LogSurvival(inf, s.n, s.eta))
		if s.family.Support != Real {
			assert.Equal(t, Jet{}, mass(-3, inf))
			assert.Equal(t, Jet{Value: -inf}, mass(-3, -1))
			assert.Equal(t, Jet{Value: -inf}, s.LogDensity(-1, s.n, s.eta))
		}
		if s.discrete() {
			assert.Equal(t, Jet{Value: -inf}, mass(0.2, 0.8))
		}
	})
}

func TestQuantilesInvertTheCDF(t *testing.T) {
	forAll(t, func(t *testing.T, s subject) {
		for _, p := range []float64{1e-30, 1e-4, 0.3, 0.5, 0.9, 1 - 1e-9} {
			y := s.Quantile(p, s.n, s.eta)
			if s.family.Quasi && y < tiny { // the gamma's shape is small where the mean is
				continue
			}
			if s.discrete() || y == 0 {
				assert.Less(t, s.cdf(y-1), p)
				assert.GreaterOrEqual(t, s.cdf(y), p)
				continue
			}
			assert.InEpsilon(t, p, s.cdf(y), 1e-10)
			rounding := 0.0 // of a share near 1
			if s.family.Support == Share {
				rounding = 1e-14 / (1 - y)
			}
			assert.InEpsilon(t, 1-p, math.Exp(s.LogSurvival(y, s.n, s.eta).Value), 1e-10+rounding)
		}
		assert.Zero(t, math.Exp(s.LogSurvival(s.Quantile(1, s.n, s.eta), s.n, s.eta).Value))
		assert.True(t, math.IsNaN(s.Quantile(math.NaN(), s.n, s.eta)))
	})
}

func TestJetsMatchDifferences(t *testing.T) {
	forDensities(t, func(t *testing.T, s subject) {
		const h = 1e-5
		for _, y := range s.points() {
			for name, f := range map[string]func(y, n, eta float64) Jet{
				"density": s.LogDensity, "CDF": s.LogCDF, "survival": s.LogSurvival,
				"mass": func(y, n, eta float64) Jet { return LogMass(s.Dist, y-1, y+math.Abs(y)/2, n, eta) },
			} {
				left, at, right := f(y, s.n, s.eta-h), f(y, s.n, s.eta), f(y, s.n, s.eta+h)
				if at.Value == -inf {
					continue
				}
				assert.InDelta(t, (right.Value-left.Value)/(2*h), at.D1, 1e-6*(1+math.Abs(at.D1)), "%s at %v", name, y)
				assert.InDelta(t, (right.D1-left.D1)/(2*h), at.D2, 1e-6*(1+math.Abs(at.D2)), "%s at %v", name, y)
			}
		}
	})
}

func TestCurvesMatch(t *testing.T) {
	forAll(t, func(t *testing.T, s subject) {
		check := func(curve func(y, n float64) Curve, f func(y, n, eta float64) Jet, promised bool) {
			first := curve(s.points()[0], s.n)
			require.Equal(t, promised, first.Basis != NoBasis)
			for _, y := range s.points() {
				c := curve(y, s.n)
				z := c.Slope*s.eta + c.Offset
				basis := map[Basis]float64{Square: z * z, Exp: math.Exp(z) - 1, Softplus: math.Log(1 + math.Exp(z))}
				assert.Equal(t, first.Basis, c.Basis)
				assert.Equal(t, first.Slope, c.Slope)
				assert.LessOrEqual(t, c.Scale, 0.0)
				if promised {
					assert.InDelta(t, f(y, s.n, s.eta).Value, c.Const+c.Linear*z+c.Scale*basis[c.Basis], 1e-10)
				}
			}
		}
		linear := s.link == "logit(p)" || s.link == "mean" || s.link == LogMedian || s.link == "log(mean)" && s.family.Name != "gaussian"
		linear = linear && s.plain && !slices.Contains([]string{"negbinomial1", "ordinal", "tweedie"}, s.family.Name)
		check(s.DensityCurve, s.LogDensity, linear)
		check(s.SurvivalCurve, s.LogSurvival, slices.Contains([]string{"weibull", "exponential", "loglogistic"}, s.family.Name))
	})
}

// assertDraws compares draws with the CDF given low < Y <= high. By the Dvoretzky-Kiefer-Wolfowitz
// inequality, correct draws fail with a probability below 1e-7.
func (s subject) assertDraws(t *testing.T, count int, low, high float64, draw func() float64) {
	t.Helper()
	ys := make([]float64, count)
	for i := range ys {
		ys[i] = draw()
	}
	slices.Sort(ys)
	require.Greater(t, ys[0], low)
	require.LessOrEqual(t, ys[count-1], high)
	whole := LogMass(s.Dist, low, high, s.n, s.eta).Value
	for i := 0; i < count; i += count / 40 {
		atMost, _ := slices.BinarySearch(ys, math.Nextafter(ys[i], inf))
		want := math.Exp(LogMass(s.Dist, low, ys[i], s.n, s.eta).Value - whole)
		require.InDelta(t, want, float64(atMost)/float64(count), 3/math.Sqrt(float64(count)), "from %v to %v", low, high)
	}
}

func TestDraws(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	forAll(t, func(t *testing.T, s subject) {
		s.assertDraws(t, 30_000, -inf, inf, func() float64 { return s.Draw(rng, s.n, s.eta) })
	})
}

func TestDrawsBetween(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	forAll(t, func(t *testing.T, s subject) {
		q := func(p float64) float64 { return s.Quantile(p, s.n, s.eta) }
		count := 1600
		if s.family.Support == Compound || s.family.Name == "negbinomial1" { // their quantiles are dear
			count = 120
		}
		for _, bounds := range [][2]float64{{-inf, q(1e-20)}, {q(0.4), q(0.55)}, {q(0.8), inf}, {30 * math.Abs(q(0.999)), inf}} {
			if low, high := bounds[0], bounds[1]; LogMass(s.Dist, low, high, s.n, s.eta).Value > -inf {
				s.assertDraws(t, count, low, high, func() float64 { return DrawBetween(s.Dist, rng, low, high, s.n, s.eta) })
			}
		}
	})
}

func TestDrawsBetweenFromATightDelay(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	s := subject{Dist: Lookup("gamma").New("log(mean)", 1.0/500), n: 1}
	for _, bounds := range [][2]float64{{0, 0.01}, {50, inf}, {3, 3.001}} {
		low, high := bounds[0], bounds[1]
		s.assertDraws(t, 4000, low, high, func() float64 { return DrawBetween(s.Dist, rng, low, high, 1, 0) })
	}
}
