package forecast_test

// The tests of this package hold predict, reserve and effects to a book so small that its
// posterior can be summed on a grid: one seller, s, with two buyers, a and b.

import (
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime"
)

const model = `
const cutoff = 2019-12-31
data {
  seller, buyer: id
  start, report: date
}
latent B by buyer, S by seller correlated
let claim = present(report)
let delay = report - start
claim ~ bernoulli {
  LINK(p) = x + B + S
}
delay ~ gamma given claim {
  log(mean) = B
  truncate at cutoff - start
}
amount ~ lognormal given claim {
  log(mean) = B
}
variant glm { drop B, S }
`

// The outcomes of the model.
const (
	claim = iota
	delay
	amount
)

type row struct {
	seller, buyer string
	x             float64
	window, delay int // the delay is 0 without a claim
	amount        float64
}

func (r row) open() bool { return r.delay == 0 || r.delay > r.window }

var history = []row{
	{"s", "a", 0.5, 700, 120, 30}, {"s", "a", -1, 500, 310, 55}, {"s", "a", 0.2, 400, 0, 0}, {"s", "a", 1, 150, 0, 0},
	{"s", "a", 0, 60, 200, 9}, {"s", "a", -0.4, 0, 0, 0}, {"s", "b", 0.3, 900, 0, 0}, {"s", "b", 1.2, 650, 480, 12},
	{"s", "b", -0.7, 300, 0, 0}, {"s", "b", 0.8, 200, 0, 0}, {"s", "b", 1.5, 30, 0, 0},
}

type parameters map[string]float64

var stated = parameters{
	"claim.(Intercept)": -0.8, "claim.x": 0.7, "claim.B": 1.6, "claim.S": 0.9,
	"delay.(Intercept)": 5.7, "delay.B": -0.3, "delay.dispersion": 0.4,
	"amount.(Intercept)": 3, "amount.B": 0.4, "amount.sigma": 0.6, "cor(B,S)": 0.6,
}

func (p parameters) with(name string, value float64) parameters {
	changed := maps.Clone(p)
	changed[name] = value
	return changed
}

func (p parameters) values(g *graph.Graph) (values []float64) {
	for _, parameter := range g.Layout().Parameters {
		values = append(values, p[parameter.Name])
	}
	return values
}

// fit returns a fit with these estimates, and a covariance unless it is nil.
func (p parameters) fit(g *graph.Graph, covariance *mat.SymDense) *runtime.Result {
	fit, all, se := &runtime.Result{}, &runtime.Covariance{}, 1.0
	for i, parameter := range g.Layout().Parameters {
		fit.Parameters = append(fit.Parameters, runtime.Parameter{Name: parameter.Name, Estimate: p[parameter.Name], SE: &se})
		if covariance != nil {
			all.Parameters, all.Lower = append(all.Parameters, parameter.Name), append(all.Lower, mat.Row(nil, i, covariance)[:i+1])
			fit.Covariance = all
		}
	}
	return fit
}

func asTable(t *testing.T, rows []row) *table.Table {
	text := "seller,buyer,x,start,report,amount\n"
	for _, r := range rows {
		start, outcome := time.Date(2019, 12, 31-r.window, 0, 0, 0, 0, time.UTC), ","
		if r.delay > 0 {
			outcome = fmt.Sprint(start.AddDate(0, 0, r.delay).Format(time.DateOnly), ",", r.amount)
		}
		text += fmt.Sprintf("%s,%s,%g,%s,%s\n", r.seller, r.buyer, r.x, start.Format(time.DateOnly), outcome)
	}
	result, err := table.Read(strings.NewReader(text), "book.csv", table.Options{})
	require.NoError(t, err)
	return result
}

func bind(t *testing.T, link string, rows, quotes []row, variants ...string) *graph.Graph {
	m, err := compiler.Compile("small.tci", []byte(strings.Replace(model, "LINK", link, 1)), compiler.Options{Variants: variants})
	require.NoError(t, err)
	options := compiler.BindOptions{Purpose: compiler.ForPrediction}
	if quotes != nil {
		options.New = asTable(t, quotes)
	}
	book, err := m.Bind(asTable(t, rows), options)
	require.NoError(t, err)
	require.Empty(t, book.Skipped)
	return book.Graph
}

// oracle is a second reading of the model, on gonum's distributions.
type oracle struct {
	parameters
	link string

	// Remembered for speed.
	cdfs    map[[2]float64]float64
	weights map[string][]float64 // by buyer, in the order in which expect visits the grid
}

func newOracle(p parameters, link string) oracle {
	return oracle{p, link, map[[2]float64]float64{}, map[string][]float64{}}
}

func (o oracle) p(r row, b, s float64) float64 {
	eta := o.parameters["claim.(Intercept)"] + o.parameters["claim.x"]*r.x + o.parameters["claim.B"]*b + o.parameters["claim.S"]*s
	if o.link == "probit" {
		return distuv.UnitNormal.CDF(eta)
	}
	return 1 / (1 + math.Exp(-eta))
}

func (o oracle) delay(b float64) distuv.Gamma {
	shape := 1 / o.parameters["delay.dispersion"]
	return distuv.Gamma{Alpha: shape, Beta: shape / math.Exp(o.parameters["delay.(Intercept)"]+o.parameters["delay.B"]*b)}
}

func (o oracle) amount(b float64) distuv.LogNormal {
	sigma := o.parameters["amount.sigma"]
	return distuv.LogNormal{Mu: o.parameters["amount.(Intercept)"] + o.parameters["amount.B"]*b - sigma*sigma/2, Sigma: sigma}
}

// seen returns the chance of a report by so many days after the cutoff.
func (o oracle) seen(r row, b, s, after float64) float64 {
	if math.IsInf(after, 1) {
		return o.p(r, b, s)
	}
	key := [2]float64{b, float64(r.window) + after}
	if _, ok := o.cdfs[key]; !ok {
		o.cdfs[key] = quad.Fixed(o.delay(b).CDF, key[1], key[1]+1, 40, nil, 0) // it began at any time of day
	}
	return o.p(r, b, s) * o.cdfs[key]
}

// pending returns the chance of a report between the cutoff and a horizon, given what was seen.
func (o oracle) pending(r row, b, s, horizon float64) float64 {
	if !r.open() {
		return 0
	}
	return (o.seen(r, b, s, horizon) - o.seen(r, b, s, 0)) / (1 - o.seen(r, b, s, 0))
}

func (o oracle) likelihood(buyer string, b, s float64) float64 {
	product := 1.0
	for _, r := range history {
		switch {
		case r.buyer != buyer:
		case r.open():
			product *= 1 - o.seen(r, b, s, 0)
		default:
			product *= o.p(r, b, s) * o.delay(b).Prob(float64(r.delay)) * o.amount(b).Prob(r.amount)
		}
	}
	return product
}

// normal returns E f(Z) by the trapezoid rule, which on these smooth integrands has many digits.
func normal(f func(z float64) float64) (sum float64) {
	const step = 1.0 / 3
	for z := -5.0; z < 5.1; z += step {
		sum += step * distuv.UnitNormal.Prob(z) * f(z)
	}
	return sum
}

// term is a function of one buyer's effect and the seller's.
type term func(b, s float64) float64

// expect returns the posterior mean of a product of terms, one for each buyer that is named.
// Given the seller's effect, the buyers are independent.
func (o oracle) expect(terms map[string]term) float64 {
	integral := func(terms map[string]term) float64 {
		var visited [2]int
		return normal(func(s float64) float64 {
			product := 1.0
			for i, buyer := range []string{"a", "b"} {
				f := terms[buyer]
				product *= normal(func(b float64) float64 {
					if visited[i]++; visited[i] > len(o.weights[buyer]) {
						o.weights[buyer] = append(o.weights[buyer], o.likelihood(buyer, b, s))
					}
					if f == nil {
						return o.weights[buyer][visited[i]-1]
					}
					return o.weights[buyer][visited[i]-1] * f(b, s)
				})
			}
			return product
		})
	}
	return integral(terms) / integral(nil)
}

// of returns the posterior mean of a term at the effects of a row, which need not be in the book.
func (o oracle) of(r row, f term) float64 {
	rho := o.parameters["cor(B,S)"]
	borrowed := func(other, z float64) float64 { return rho*other + math.Sqrt(1-rho*rho)*z }
	switch {
	case r.seller == "s" && (r.buyer == "a" || r.buyer == "b"):
		return o.expect(map[string]term{r.buyer: f})
	case r.seller == "s": // a new buyer
		return o.expect(map[string]term{"a": func(_, s float64) float64 {
			return normal(func(b float64) float64 { return f(b, s) })
		}})
	case r.seller == "a" && r.buyer == "s": // each known only in the other role
		return o.expect(map[string]term{"a": func(b, s float64) float64 {
			return normal(func(y float64) float64 {
				return normal(func(z float64) float64 { return f(borrowed(s, y), borrowed(b, z)) })
			})
		}})
	}
	return normal(func(b float64) float64 { return normal(func(s float64) float64 { return f(b, s) }) })
}
