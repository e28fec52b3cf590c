package likelihood_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/likelihood"
)

type textbook interface {
	LogProb(y float64) float64
	CDF(y float64) float64
}

type loglogistic struct{ median, shape float64 }

func (d loglogistic) CDF(y float64) float64 { return 1 / (1 + math.Pow(max(0, y)/d.median, -d.shape)) }
func (d loglogistic) LogProb(y float64) float64 {
	return math.Log(d.shape / y * d.CDF(y) * (1 - d.CDF(y)))
}

type negbinomial struct{ mean, size float64 }

func (d negbinomial) LogProb(y float64) float64 {
	sum := d.size * math.Log(d.size/(d.size+d.mean))
	for k := 0.0; k < y; k++ {
		sum += math.Log((d.size + k) / (k + 1) * d.mean / (d.size + d.mean))
	}
	return sum
}

func (d negbinomial) CDF(y float64) (sum float64) {
	for k := 0.0; k <= y; k++ {
		sum += math.Exp(d.LogProb(k))
	}
	return sum
}

// inflated is a count with excess zeros.
type inflated struct {
	count textbook
	zero  float64
}

func (d inflated) CDF(y float64) float64 { return d.zero + (1-d.zero)*d.count.CDF(y) }
func (d inflated) LogProb(y float64) float64 {
	if y == 0 {
		return math.Log(d.CDF(0))
	}
	return math.Log1p(-d.zero) + d.count.LogProb(y)
}

// tweedie is a Poisson sum of gamma amounts.
type tweedie struct {
	textbook
	mean, dispersion, power float64
}

func (d tweedie) LogProb(y float64) float64 {
	count, sum := distuv.Poisson{Lambda: math.Pow(d.mean, 2-d.power) / (d.dispersion * (2 - d.power))}, 0.0
	if y == 0 {
		return count.LogProb(0)
	}
	for n := 1.0; n < 200; n++ {
		sum += count.Prob(n) * distuv.Gamma{Alpha: n * (2 - d.power) / (d.power - 1), Beta: math.Pow(d.mean, 1-d.power) / (d.dispersion * (d.power - 1))}.Prob(y)
	}
	return math.Log(sum)
}

// category is one value of an ordinal outcome.
type category struct {
	textbook
	probability float64
}

func (d category) LogProb(float64) float64 { return math.Log(d.probability) }

var inverseLinks = map[string]func(float64) float64{
	"mean": func(eta float64) float64 { return eta }, "log(mean)": math.Exp, "log(median)": math.Exp, "logit(mean)": distuv.Logistic{S: 1}.CDF,
	"logit(p)": distuv.Logistic{S: 1}.CDF, "probit(p)": distuv.UnitNormal.CDF,
	"cloglog(p)": func(eta float64) float64 { return 1 - math.Exp(-math.Exp(eta)) },
}

// reference returns an outcome's distribution without the help of package family.
func reference(t *testing.T, o *graph.Outcome, row int, eta, free float64) textbook {
	mean, s := inverseLinks[o.Link](eta), math.Exp(free)
	d := map[string]textbook{
		"bernoulli": distuv.Bernoulli{P: mean}, "binomial": distuv.Binomial{N: o.TrialsAt(row), P: mean},
		"poisson": distuv.Poisson{Lambda: mean}, "negbinomial": negbinomial{mean, s},
		"gaussian": distuv.Normal{Mu: mean, Sigma: s}, "lognormal": distuv.LogNormal{Mu: eta - s*s/2, Sigma: s},
		"exponential": distuv.Exponential{Rate: 1 / mean}, "gamma": distuv.Gamma{Alpha: 1 / s, Beta: 1 / (s * mean)},
		"weibull":      distuv.Weibull{K: s, Lambda: mean / math.Gamma(1+1/s)},
		"loglogistic":  loglogistic{mean * math.Sin(math.Pi/(1+s)) * (1 + s) / math.Pi, 1 + s},
		"negbinomial1": negbinomial{mean, mean / s}, "beta": distuv.Beta{Alpha: mean * s, Beta: (1 - mean) * s},
		"tweedie": tweedie{nil, mean, s, 1 + inverseLinks["logit(p)"](0.7)},
	}[o.Family]
	if o.Link == "log(median)" {
		d = map[string]textbook{
			"lognormal": distuv.LogNormal{Mu: eta, Sigma: s}, "exponential": distuv.Exponential{Rate: math.Ln2 / mean},
			"gamma":   distuv.Gamma{Alpha: 1 / s, Beta: distuv.Gamma{Alpha: 1 / s, Beta: 1}.Quantile(0.5) / mean},
			"weibull": distuv.Weibull{K: s, Lambda: mean / math.Pow(math.Ln2, 1/s)}, "loglogistic": loglogistic{mean, s},
		}[o.Family]
	} else if o.Levels != nil {
		upper, lower := inverseLinks[o.Link](0.7-eta), inverseLinks[o.Link](-0.4-eta)
		d = category{nil, map[float64]float64{1: upper, 2: upper - lower, 3: 1 - lower}[o.Value[row]]}
	}
	require.NotNil(t, d, "%s needs a reference distribution", o.Family)
	return d
}

// at returns the event's probability, if the factor reads it, and the outcome's distribution at a point.
func at(t *testing.T, g *graph.Graph, m *likelihood.Model, f *likelihood.Factor, eta [][]float64, p int) (float64, textbook) {
	var event, mean, free, zero float64
	for k, predictor := range f.Reads {
		switch r := m.Predictors[predictor]; {
		case k == f.Place(likelihood.Shape):
			free = eta[k][p]
		case k == f.Place(family.Zero):
			zero = inverseLinks["logit(p)"](eta[k][p])
		case r.Outcome == 0:
			event = inverseLinks[g.Outcomes[0].Link](eta[k][p])
		case r.Outcome == 1:
			mean = eta[k][p]
		}
	}
	d := reference(t, &g.Outcomes[1], int(f.Rows[sites[p/each]]), mean, free)
	if zero > 0 {
		d = inflated{d, zero}
	}
	return event, d
}

func cdf(d textbook, y float64) float64 {
	if math.IsInf(y, 0) {
		return max(0, math.Copysign(1, y))
	}
	return d.CDF(y)
}

// blurred is a time that begins at a uniform moment of a tick.
type blurred struct {
	exact textbook
	tick  float64
}

func (d blurred) CDF(y float64) float64 {
	return quad.Fixed(d.exact.CDF, max(0, y-d.tick/2), y+d.tick/2, 100, nil, 0) / d.tick
}

func (d blurred) LogProb(y float64) float64 {
	return math.Log((d.CDF(y+d.tick/2) - d.CDF(y-d.tick/2)) / d.tick)
}

func TestValuesMatchTextbookFormulas(t *testing.T) {
	eachFactor(t, func(t *testing.T, g *graph.Graph, m *likelihood.Model, f *likelihood.Factor) {
		f.Weights = []float64{1, 0, 2, 0.5}
		for _, shapeVaries := range []bool{false, true} {
			eta := points(f, shapeVaries)
			for p, got := range m.NewEvaluator().Evaluate(f, sites, eta, likelihood.Order{}).Value {
				site := sites[p/each]
				event, d := at(t, g, m, f, eta, p)
				var want float64
				tolerance := 1e-9
				if f.Tick > 0 {
					d, tolerance = blurred{d, f.Tick}, 1e-6
				}
				switch f.Kind {
				case graph.Density:
					want = d.LogProb(g.Outcomes[1].Value[f.Rows[site]])
				case graph.Mass:
					want = math.Log(cdf(d, f.High[site]) - cdf(d, f.Low[site]))
				case graph.Window:
					want = -math.Log(cdf(d, f.High[site]) - cdf(d, f.Low[site]))
				case graph.Unseen:
					want = math.Log(1 - event*cdf(d, f.High[site]))
				}
				near(t, f.Weights[site]*want, got, tolerance, "point", p)
			}
		}
	})
}

func TestCompletedDataMatchTextbookFormulas(t *testing.T) {
	eachFactor(t, func(t *testing.T, g *graph.Graph, m *likelihood.Model, f *likelihood.Factor) {
		if f.Kind != graph.Unseen || f.Tick > 0 || g.Extended() || g.Outcomes[1].Family == "beta" {
			return
		}
		e, eta := m.NewEvaluator(), points(f, false)
		weights, delays := slices.Repeat([]float64{0.3, 1, 0, 0.9}, len(f.Rows)/4), slices.Repeat([]float64{1, 1, 0, 1}, len(f.Rows)/4)
		events, delay := m.Complete(f, weights, delays)
		ofEvents, ofDelays := evaluate(e, &events, eta[:1], everything), evaluate(e, &delay, eta[1:], everything)
		for p, pending := range e.Pending(f, sites, eta) {
			site := sites[p/each]
			event, d := at(t, g, m, f, eta, p)
			w, seen := weights[site], cdf(d, f.High[site])
			near(t, event*(1-seen)/(1-event*seen), pending, 1e-9)
			near(t, w*math.Log(event)+(1-w)*math.Log(1-event), ofEvents.Value[p], 1e-9)
			near(t, w*d.LogProb(1), ofDelays.Value[p], 1e-9)
		}
	})
}

func TestFormsAgreeWithTheEvaluator(t *testing.T) {
	var curves, windows int
	eachFactor(t, func(t *testing.T, g *graph.Graph, m *likelihood.Model, f *likelihood.Factor) {
		o, eta := &g.Outcomes[1], points(f, false)
		fam := family.For(o.Family, o.Link)
		d := fam.Stencil(o.Link, eta[len(eta)-1][0]).Dist()
		assert.Equal(t, o.Link == "mean" && f.Kind == graph.Density, f.Quadratic())
		for p, want := range m.NewEvaluator().Evaluate(f, sites, eta, likelihood.Order{}).Value {
			site := sites[p/each]
			if c := f.Curve(d, site); c.Basis != family.NoBasis {
				curves++
				near(t, want, c.At(eta[0][p]).Value, 1e-9)
			}
			if logs := f.LogWindows(); logs != nil {
				windows++
				near(t, want, math.Log(1-inverseLinks["logit(p)"](eta[0][p])*math.Exp(d.LogCDF(1, 1, eta[1][p]-logs[site]).Value)), 1e-9)
			}
		}
	})
	assert.Positive(t, min(curves, windows))
}

func TestExtremePredictors(t *testing.T) {
	m := likelihood.New(example("weibull", "log(mean)", "logit(p)", false))
	unseen := func(event, delay, shape float64) *likelihood.Jets {
		return m.NewEvaluator().Evaluate(&m.Factors[3], []int32{2}, [][]float64{{event}, {delay}, {shape}}, everything)
	}
	// The delay is surely within the window, so the term is log(1 - p).
	j := unseen(800, -800, 0)
	assert.Equal(t, []float64{-800, -1, 0, 0}, []float64{j.Value[0], j.D1[0][0], j.D1[1][0], j.D1[2][0]})
	for _, column := range j.D2 {
		assert.Zero(t, column[0])
	}
	assert.InEpsilon(t, -math.Exp(-50), unseen(-50, -800, 0).Value[0], 1e-12)
	for _, j := range []*likelihood.Jets{unseen(math.NaN(), 0, 0), unseen(0, math.NaN(), 0), unseen(0, 0, math.NaN()), unseen(0, 0, inf)} {
		assert.False(t, j.Value[0] > -inf, "no number")
	}
}

func TestParametersAndFixedPart(t *testing.T) {
	m := likelihood.New(&graph.Graph{
		Columns: []graph.Column{{Numbers: []float64{1, 2, 3}}, {Flags: []bool{true, false, true}}},
		Outcomes: []graph.Outcome{{
			Family: "loglogistic", Link: "log(mean)", Shape: "shape", Offset: []float64{100, 200, 300},
			Coefficients: []graph.Coefficient{{Column: 1}, {Column: 0}}, Loadings: []graph.Loading{{}},
		}},
	})
	values := []float64{10, 2, 7, 1 + math.E}
	free, eta := m.Free(values), make([]float64, 2)
	assert.InDeltaSlice(t, []float64{10, 2, 7, 1}, free, 1e-15)
	assert.InDeltaSlice(t, values, m.Natural(free), 1e-15)
	m.Fixed(eta, 0, []int32{2, 1}, free)
	assert.Equal(t, []float64{316, 204}, eta)
	m.Fixed(eta, 1, []int32{2, 1}, free)
	assert.InDeltaSlice(t, []float64{1, 1}, eta, 1e-15)
	near(t, reference(t, &graph.Outcome{Family: "loglogistic", Link: "log(mean)"}, 0, 0.5, 1).LogProb(2), m.Dist(0, values).LogDensity(2, 1, 0.5).Value, 1e-12)
}
