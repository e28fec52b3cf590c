package synth

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
)

const (
	policyDays    = 365
	firmsPerRow   = 0.8  // many of them never trade
	renewalRate   = 0.5  // of policies, each year
	retentionRate = 0.6  // of buyers, at a renewal
	singleRate    = 0.72 // of policies that cover one buyer
)

type firm struct {
	code                      int32
	id, kind, industry, sales string
	founded                   int     // a day
	asBuyer, asSeller         float64 // latent effects
}

func (f *firm) age(day int) float64 { return float64(max(0, day-f.founded) / 365) }

type policy struct {
	id, kind        string
	seller          *firm
	start           int
	limit, turnover float64
	effect          float64
}

type connection struct {
	policy            *policy
	buyer             *firm
	insured, turnover float64

	claimed   bool
	reportDay int
	amount    float64
}

// market is a population of firms, some far more active than others.
type market struct {
	rng             *rand.Rand
	firms           []firm
	selling, buying []float64 // cumulative activity
	policies        int
}

func newMarket(rng *rand.Rand, o Options) *market {
	m := &market{rng: rng, firms: make([]firm, 20+int(firmsPerRow*float64(o.Rows)))}
	var selling, buying float64
	for i := range m.firms {
		f := firm{code: int32(i), id: fmt.Sprintf("F%07d", i+1), asBuyer: rng.NormFloat64()}
		f.asSeller = o.Correlation*f.asBuyer + math.Sqrt(1-o.Correlation*o.Correlation)*rng.NormFloat64()
		f.kind = m.pick([]string{"llc", "acc", "sole", "listed", "unspecified"}, 64, 16, 10, 6, 4)
		f.industry = m.pick([]string{"manufacturing", "wholesale", "other", "services"}, 46, 34, 13, 7)
		f.sales = m.pick([]string{"small", "medium", "large", "unknown"}, 31, 32, 28, 9)
		f.founded = firstDay - int(365*m.lognormal(9, 0.8))
		m.firms[i] = f
		selling, buying = selling+m.lognormal(1, 0.8), buying+m.lognormal(1, 1.1)
		m.selling, m.buying = append(m.selling, selling), append(m.buying, buying)
	}
	return m
}

func (m *market) lognormal(median, sigma float64) float64 {
	return median * math.Exp(sigma*m.rng.NormFloat64())
}

// pick draws one of the levels, whose percentages follow.
func (m *market) pick(levels []string, percents ...int) string {
	left, i := m.rng.IntN(100), 0
	for ; left >= percents[i]; i++ {
		left -= percents[i]
	}
	return levels[i]
}

// firm draws a firm in proportion to its activity.
func (m *market) firm(activity []float64) *firm {
	return &m.firms[sort.SearchFloat64s(activity, m.rng.Float64()*activity[len(activity)-1])]
}

// connections draws sellers, each with a run of yearly policies, until there are that many rows.
func (m *market) connections(rows int) []connection {
	all := make([]connection, 0, rows)
	for len(all) < rows {
		seller, buyers := m.firm(m.selling), make([]*firm, 1)
		if m.rng.Float64() > singleRate {
			buyers = make([]*firm, 2+int(min(m.lognormal(3, 1), 80)))
		}
		// Runs may begin before the book does, so that its first year is nearly as full as its last.
		start := lastDay - m.rng.IntN(lastDay-firstDay+2*policyDays)
		for renewed := true; renewed && start <= lastDay; start += policyDays {
			if start >= firstDay {
				all = m.insure(all, seller, buyers, start)
			}
			renewed = m.rng.Float64() < renewalRate
		}
	}
	byDay := make([][]connection, lastDay+1-firstDay)
	for _, c := range all[:rows] {
		byDay[c.policy.start-firstDay] = append(byDay[c.policy.start-firstDay], c)
	}
	return slices.Concat(byDay...)
}

// insure appends one policy's connections. It fills the gaps in buyers and replaces some of them.
func (m *market) insure(all []connection, seller *firm, buyers []*firm, start int) []connection {
	m.policies++
	p := &policy{id: fmt.Sprintf("P%07d", m.policies), kind: "multiple", seller: seller, start: start}
	if len(buyers) == 1 {
		p.kind = "single"
	}
	p.effect, p.turnover = m.rng.NormFloat64(), cents(2+m.lognormal(3.4, 0.6))
	var total float64
	for i := range buyers {
		if buyers[i] == nil || m.rng.Float64() > retentionRate {
			buyers[i] = m.firm(m.buying)
		}
		if buyers[i] == seller {
			continue
		}
		c := connection{policy: p, buyer: buyers[i], insured: cents(1 + min(m.lognormal(42, 1), 999))}
		c.turnover = cents(2 + m.lognormal(p.turnover-2, 0.5))
		all, total = append(all, c), total+c.insured
	}
	p.limit = cents(total * (1 + m.lognormal(0.3, 0.8)))
	return all
}

func cents(x float64) float64 { return math.Round(100*x) / 100 }
