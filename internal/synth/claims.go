package synth

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/internal/network"
)

// delayLaw is a family of delays at its true shape.
type delayLaw struct {
	shapeName string
	shape     float64
	draw      func(rng *rand.Rand, shape float64) float64 // with mean 1
}

// The three laws have about the same coefficient of variation.
var delayLaws = map[string]delayLaw{
	"gamma": {"dispersion", 0.272, func(rng *rand.Rand, dispersion float64) float64 {
		return distuv.Gamma{Alpha: 1 / dispersion, Beta: 1 / dispersion, Src: rng}.Rand()
	}},
	"weibull": {"shape", 2, func(rng *rand.Rand, shape float64) float64 {
		return distuv.Weibull{K: shape, Lambda: 1 / math.Gamma(1+1/shape), Src: rng}.Rand()
	}},
	"lognormal": {"sigma", 0.5, unitLognormal},
}

func unitLognormal(rng *rand.Rand, sigma float64) float64 {
	return distuv.LogNormal{Mu: -sigma * sigma / 2, Sigma: sigma, Src: rng}.Rand()
}

func (b *Book) drawClaims(rng *rand.Rand, law delayLaw) {
	predictors := b.centrality()
	hours := rand.New(rand.NewPCG(uint64(len(b.connections)), 0)) // the time of day at which each begins
	for row := range b.connections {
		c, eta := &b.connections[row], &predictors[row]
		eta.addRisk(c)
		if c.claimed = rng.Float64() < 1/(1+math.Exp(-eta.claim)); !c.claimed {
			continue
		}
		c.reportDay = c.policy.start + int(hours.Float64()+math.Exp(eta.delay)*law.draw(rng, law.shape))
		c.amount = max(0.01, cents(c.insured*math.Exp(amountLevel)*unitLognormal(rng, amountSigma)))
		switch {
		case c.policy.start > cutoffDay:
			b.Future++
		case c.reportDay > cutoffDay:
			b.Unreported++
		default:
			b.Reported++
		}
	}
}

func (e *effect) add(term effect, value float64) {
	e.claim += term.claim * value
	e.delay += term.delay * value
}

// addRisk adds every term but the network's. Reference levels are not in effects, and so add 0.
func (e *effect) addRisk(c *connection) {
	p := c.policy
	e.add(effects["(Intercept)"], 1)
	e.add(effects["log(policy_limit)"], math.Log(p.limit))
	e.add(effects["log(policy_turnover)"], math.Log(p.turnover))
	e.add(effects["log(insured_amount)"], math.Log(c.insured))
	e.add(effects["log(turnover)"], math.Log(c.turnover))
	e.add(effects["policy_type["+p.kind+"]"], 1)
	e.addFirm("seller", p.seller, p.start)
	e.addFirm("buyer", c.buyer, p.start)
	e.add(effects["B"], c.buyer.asBuyer)
	e.add(effects["S"], p.seller.asSeller)
	e.add(effects["P"], p.effect)
}

func (e *effect) addFirm(role string, f *firm, day int) {
	e.add(effects[role+"_type["+f.kind+"]"], 1)
	e.add(effects[role+"_industry["+f.industry+"]"], 1)
	e.add(effects[role+"_sales["+f.sales+"]"], 1)
	e.add(effects["log1p("+role+"_age)"], math.Log1p(f.age(day)))
}

// centrality returns the network's part of each row's predictors.
func (b *Book) centrality() []effect {
	var edges network.Edges
	for _, c := range b.connections {
		edges.Source, edges.Target = append(edges.Source, c.policy.seller.code), append(edges.Target, c.buyer.code)
		edges.From = append(edges.From, float64(c.policy.start))
		edges.Until = append(edges.Until, float64(c.policy.start+policyDays))
	}
	var requests []network.Request
	for m := range network.Measure(len(network.Names)) {
		requests = append(requests, network.Request{Measure: m, End: network.Source}, network.Request{Measure: m, End: network.Target})
	}
	predictors := make([]effect, len(b.connections))
	for i, column := range network.Compute(edges, requests, 0) {
		argument := "(trade." + requests[i].Measure.String() + []string{"(seller))", "(buyer))"}[requests[i].End]
		term, plainLog := effects["log"+argument]
		transform := math.Log
		if !plainLog {
			term, transform = effects["log1p"+argument], math.Log1p
		}
		for row, value := range column {
			predictors[row].add(term, transform(value))
		}
	}
	return predictors
}
