package chart

import (
	"math"
	"strconv"
	"time"

	"gonum.org/v1/plot"

	"github.com/tci/tci/internal/days"
	"github.com/tci/tci/internal/render"
)

// Numbers marks about so many multiples of 1, 2 or 5 times a power of ten: no fewer, up to three.
type Numbers float64

// Ticks implements plot.Ticker.
func (n Numbers) Ticks(low, high float64) (ticks []plot.Tick) {
	step := RoundStep((high - low) / (float64(n) + 1))
	for math.Floor(high/step+1e-9)-math.Ceil(low/step-1e-9)+1 < min(3, math.Floor(float64(n))) {
		step = RoundStep(step / 3)
	}
	decimals := -int(math.Floor(math.Log10(step) + 1e-9))
	for i := math.Ceil(low/step - 1e-9); i <= high/step+1e-9; i++ {
		x := min(max(i*step, low), high)
		label := render.Fixed(x, max(0, decimals))
		switch {
		case i == 0 && decimals > 6:
			label = "0"
		case i != 0 && (decimals > 6 || decimals < -11):
			label = strconv.FormatFloat(x, 'g', 7, 64)
		case i != 0 && decimals <= -5:
			label = render.Fixed(x/1e6, max(0, decimals+6)) + "M"
		}
		ticks = append(ticks, plot.Tick{Value: x, Label: label})
	}
	return ticks
}

// RoundStep returns the first of 1, 2 or 5 times a power of ten that reaches a positive number.
func RoundStep(least float64) float64 {
	step := math.Pow10(int(math.Floor(math.Log10(least))))
	for _, factor := range []float64{2, 2.5, 2} {
		if step < least {
			step *= factor
		}
	}
	return step
}

func logTicks(low, high float64) (ticks []plot.Tick) {
	multiples := []float64{1, 3}
	if high/low > 1000 {
		multiples = multiples[:1]
	}
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for _, multiple := range multiples {
			if x := multiple * math.Pow10(power); low <= x && x <= high {
				ticks = append(ticks, plot.Tick{Value: x, Label: strconv.FormatFloat(x, 'g', 1, 64)})
			}
		}
	}
	return ticks
}

// Date returns the date of a day counted from 1970-01-01.
func Date(day float64) time.Time { return days.Date(int(day)) }

// Day is the inverse of Date.
func Day(date time.Time) float64 { return float64(days.Of(date)) }

// Dates marks an axis of days.
var Dates = plot.TickerFunc(func(low, high float64) (ticks []plot.Tick) {
	months, days, layout := 12*int(math.Ceil((high-low)/365/8)), 0, "2006"
	switch span := high - low; {
	case span < 70:
		months, days, layout = 0, 1+int(span/4), "2006-01-02"
	case span < 900:
		months, layout = []int{1, 3, 3, 6, 6, 6}[int(span/150)], "Jan 2006"
	}
	for at := time.Date(Date(low).Year(), 1, 1, 0, 0, 0, 0, time.UTC); Day(at) <= high; at = at.AddDate(0, months, days) {
		if Day(at) >= low {
			ticks = append(ticks, plot.Tick{Value: Day(at), Label: at.Format(layout)})
		}
	}
	return ticks
})

// Names marks the places 0, 1, 2 and so on, leaving names out evenly if there are more than most.
func Names(names []string, most int) plot.ConstantTicks {
	var ticks plot.ConstantTicks
	for i := 0; i < len(names); i += (len(names) + most - 1) / most {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: Shorten(names[i], 34)})
	}
	return ticks
}

// Shorten fits text on one line of so many characters, by cutting out its middle.
func Shorten(text string, most int) string {
	runes := []rune(render.Printable(text))
	if len(runes) <= most {
		return string(runes)
	}
	return string(runes[:most/2]) + "…" + string(runes[len(runes)-(most-1)/2:])
}
