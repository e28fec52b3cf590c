package sem_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/fittest"
)

// effects returns evenly spaced quantiles of the standard normal law, in a random order.
func effects(levels int, stream uint64) (u []float64) {
	for _, i := range rand.New(rand.NewPCG(7, stream)).Perm(levels) {
		u = append(u, distuv.UnitNormal.Quantile((float64(i)+0.5)/float64(levels)))
	}
	return u
}

func flag(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// design is a regression on x with a latent intercept, from which a table is drawn.
type design struct {
	family, link              string
	shape, trials             float64
	intercept, slope, loading float64
	levels, rows              int
	// clauses may read left and right, which mark censored rows, and the window from low to high.
	clauses string
	// alter may change a row's x and y.
	alter func(row int, x, y *float64)
}

func plainDesign(name, link string) design {
	d := design{family: name, link: link, trials: 1, intercept: 2, slope: 0.3, loading: 0.5, levels: 12, rows: 72}
	d.shape = map[string]float64{
		"negbinomial": 4, "gaussian": 0.5, "gamma": 0.3, "weibull": 1.8, "lognormal": 0.5, "loglogistic": 3.5,
		"beta": 12, "negbinomial1": 1.5,
	}[name]
	switch name {
	case "bernoulli":
		d.intercept, d.loading, d.rows = -0.3, 1, 144
	case "binomial":
		d.intercept, d.trials = -0.3, 15
	case "beta":
		d.intercept = -0.3
	case "exponential":
		d.loading = 1
	case "gaussian":
		if link != "mean" {
			d.shape = 3
		}
	}
	return d
}

func (d design) table(t *testing.T) *table.Table {
	t.Helper()
	law, u := family.Lookup(d.family).New(d.link, d.shape), effects(d.levels, 1)
	has := func(clause string) bool { return strings.Contains(d.clauses, clause) }
	return fittest.Table(t, d.rows, "g x n y left right low high", func(row int, rng *rand.Rand) []float64 {
		x := rng.NormFloat64()
		eta := d.intercept + d.slope*x + d.loading*u[row%d.levels]
		// Bounds know nothing of the latent.
		bound := func(p, shift float64) float64 {
			return law.Quantile(p, d.trials, d.intercept+d.slope*x+shift*d.loading)
		}
		low, floor, ceiling, high := bound(0.15, -1), bound(0.3, -0.5), bound(0.7, 0.5), bound(0.9, 1)
		y := law.Draw(rng, d.trials, eta)
		for has("truncate below") && y <= low || has("truncate at") && y > high {
			y = law.Draw(rng, d.trials, eta)
		}
		left, right := has("censor left") && y <= floor, has("censor right") && y > ceiling
		if left {
			y = floor
		} else if right {
			y = ceiling
		}
		if d.alter != nil {
			d.alter(row, &x, &y)
		}
		return []float64{float64(row % d.levels), x, d.trials, y, flag(left), flag(right), low, high}
	})
}

func (d design) check(t *testing.T, name, predictor string) {
	t.Helper()
	t.Run(strings.TrimSpace(d.family+" "+d.link+" "+name), func(t *testing.T) {
		t.Parallel()
		clauses := d.clauses
		if d.family == "binomial" {
			clauses += "\ntrials n"
		}
		g := fittest.Bind(t, fmt.Sprintf("latent U by g\ny ~ %s {\n%s = %s\n%s\n}", d.family, d.link, predictor, clauses), d.table(t))
		checkSeeds(t, g, oneLatent(g))
	})
}

const (
	censorLeft  = "censor left when left == 1\n"
	censorRight = "censor right when right == 1\n"
	window      = "truncate below low\ntruncate at high\n"
)

func TestEveryFamilyAgainstQuadrature(t *testing.T) {
	for _, name := range family.Names() {
		for _, link := range family.Lookup(name).Links {
			if family.Lookup(name).With != nil { // further_test.go has those with more than a shape
				continue
			}
			d := plainDesign(name, link)
			d.check(t, "", "x + U")
			if name == "bernoulli" {
				continue
			}
			d.clauses = censorLeft + censorRight
			d.check(t, "censored", "x + U")
			d.clauses = window
			d.check(t, "truncated", "x + U")
		}
	}
}

func TestAwkwardOutcomesAgainstQuadrature(t *testing.T) {
	with := func(name, link string, change func(*design)) design {
		d := plainDesign(name, link)
		change(&d)
		return d
	}
	const logMean = "log(mean)"
	with("weibull", logMean, func(d *design) { d.clauses = censorRight + "truncate below low" }).check(t, "late entry", "x + U")
	with("lognormal", logMean, func(d *design) { d.clauses = censorLeft + "truncate at high" }).check(t, "cut above", "x + U")
	with("poisson", logMean, func(d *design) { d.intercept, d.levels, d.rows = 15, 8, 24 }).check(t, "millions", "x + U")
	with("binomial", "logit(p)", func(d *design) { d.trials, d.levels, d.rows = 40_000, 8, 24 }).check(t, "many trials", "x + U")
	with("binomial", "probit(p)", func(d *design) { d.trials, d.levels, d.rows = 40_000, 8, 24 }).check(t, "many trials", "x + U")
	with("gamma", logMean, func(d *design) { d.shape, d.clauses = 1.0/500, censorRight }).check(t, "shape 500", "x + U")
	with("poisson", logMean, func(*design) {}).check(t, "offset", "offset(x / 3) + U")
	with("gamma", logMean, func(d *design) { d.intercept = 0 }).check(t, "no intercept", "0 + x + U")
	with("poisson", logMean, func(*design) {}).check(t, "slope", "x + U + U:x")
	with("bernoulli", "logit(p)", func(d *design) {
		d.clauses = "prior coefficients ~ normal(0, 0.2)\nprior loadings ~ normal(0, 0.7)"
	}).check(t, "priors", "x + U")

	// One row lies so far out that the rest cannot bring it within reach of a table.
	with("bernoulli", "probit(p)", func(d *design) {
		d.rows, d.slope = 600, 2
		d.alter = func(row int, x, y *float64) {
			if row == 0 {
				*x, *y = 12, 0
			}
		}
	}).check(t, "outlier", "x + U")
	for _, name := range []string{"lognormal", "gamma"} {
		with(name, logMean, func(d *design) {
			d.rows, d.shape, d.clauses = 240, 0.1, "censor right when right == 1 or x == 0"
			d.alter = func(row int, x, y *float64) {
				if row == 0 {
					*x, *y = 0, 400
				}
			}
		}).check(t, "outlier", "x + U")
	}
}

// reports draws events whose reports may come after the cutoff, in classes within schools. Their
// delays are Weibull, given both by dates, between which some are 0, and exactly.
func reports(t *testing.T, schools, classes, rows int, classLoading float64) *table.Table {
	t.Helper()
	rng, u, v := rand.New(rand.NewPCG(3, 4)), effects(schools, 1), effects(classes, 2)
	cutoff, law := time.Date(2020, 1, 31, 0, 0, 0, 0, time.UTC), family.Lookup("weibull").New("log(mean)", 1.3)
	day := func(before int) string { return cutoff.AddDate(0, 0, -before).Format(time.DateOnly) }
	text := "school,class,x,start,report,age,lag\n"
	for row := range rows {
		class, x, age, report, lag := row%classes, rng.NormFloat64(), 1+rng.IntN(30), "", ""
		school := class % schools
		if rng.NormFloat64() < 0.2+0.3*x+0.5*u[school]+classLoading*v[class] {
			delay := law.Draw(rng, 1, 1.8-0.5*u[school])
			report, lag = day(age-int(math.Round(delay))), fmt.Sprint(delay)
		}
		text += fmt.Sprintf("%d,%d,%.3f,%s,%s,%d,%s\n", school, class, x, day(age), report, age, lag)
	}
	data, err := table.Read(strings.NewReader(text), "reports.csv", table.Options{})
	require.NoError(t, err)
	return data
}

const reportModel = `
const cutoff = 2020-01-31
latent U by school
latent V by class
let event = present(report)
let delay = report - start
event ~ bernoulli {
  %s
}
delay ~ %s given event {
  log(mean) = %s
  truncate at cutoff - start
}`

func TestReportingDelaysAgainstQuadrature(t *testing.T) {
	data := reports(t, 12, 12, 180, 0)
	for _, c := range [][3]string{
		{"logit(p) = x + U", "gamma", "U"},
		{"probit(p) = U", "weibull", "U"},
		{"cloglog(p) = U", "loglogistic", "U"},
		{"logit(p) = U", "lognormal", "x"},
		{"logit(p) = x", "exponential", "U"},
	} {
		t.Run(strings.Join(c[:], ", "), func(t *testing.T) {
			t.Parallel()
			g := fittest.Bind(t, fmt.Sprintf(reportModel, c[0], c[1], c[2]), data)
			require.Contains(t, g.Outcomes[1].Value, 0.0, "a same-day report")
			checkSeeds(t, g, oneLatent(g))
		})
	}
}

func TestNestedLatentsAgainstQuadrature(t *testing.T) {
	exactTimes := strings.NewReplacer("report - start", "lag", "cutoff - start", "age").Replace(reportModel)
	g := fittest.Bind(t, fmt.Sprintf(exactTimes, "logit(p) = U + V", "weibull", "U"), reports(t, 10, 40, 240, 0.8))
	checkSeeds(t, g, twoLatents(g))
}
