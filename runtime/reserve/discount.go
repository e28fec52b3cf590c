package reserve

import "math"

const daysInYear = 365.25

// discount brings amounts back from their reports to the cutoff. A nil discount leaves them alone.
//
// A row's mean is discounted by the mean factor over the delays that are still possible. That is
// estimated from the row's simulated events, weighted by their size, since latents may link the two.
type discount struct {
	force   float64 // of interest, for a day
	rows    []sizes // by open row
	all     sizes
	squares float64 // of what discounting takes off each event
}

// sizes are the sums of some events' absolute amounts.
type sizes struct{ present, nominal float64 }

func newDiscount(rate float64, rows int) *discount {
	if rate == 0 {
		return nil
	}
	return &discount{force: math.Log1p(rate) / daysInYear, rows: make([]sizes, rows)}
}

// apply enters an amount that comes so many days after the cutoff, and returns its present value.
func (d *discount) apply(row int, amount, wait float64) float64 {
	if d == nil {
		return amount
	}
	present := amount * math.Exp(-d.force*wait)
	for _, sums := range []*sizes{&d.rows[row], &d.all} {
		sums.present, sums.nominal = sums.present+math.Abs(present), sums.nominal+math.Abs(amount)
	}
	d.squares += (amount - present) * (amount - present)
	return present
}

// noise bounds the Monte Carlo standard error that the factors, from so many draws, leave in the total's mean.
func (d *discount) noise(draws int) float64 {
	if d == nil {
		return 0
	}
	return math.Sqrt(d.squares) / float64(draws)
}

// factor returns a row's mean discount factor: that of all rows, if no draw has given it an event.
func (d *discount) factor(row int) float64 {
	switch {
	case d == nil || d.all.nominal == 0:
		return 1
	case d.rows[row].nominal == 0:
		return d.all.present / d.all.nominal
	}
	return d.rows[row].present / d.rows[row].nominal
}
