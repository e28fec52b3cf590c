package bind

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
)

// A series has a value at each time that a row of the graph has, fitted or not. Further times leave
// the joint law of the fitted ones as it was, since both kinds of series are Markov and gaps count.
// The exception is a time before the start of a walk, which would add to the variance of all the rest.

// moment is a time in one of a latent's series.
type moment struct {
	series int32
	time   float64
}

// timeline places the input rows in a latent's series.
type timeline struct {
	series []int32  // by row; nil if there is only one
	names  []string // of the series, in byte order
	times  []float64
	format func(time float64) string
}

func (b *binder) timelineOf(latent *model.Latent) *timeline {
	time := latent.Series.Time.Expr
	t := &timeline{times: b.numbers(time), format: model.FormatNumber}
	if b.frame.Type(time) == model.Date {
		t.format = model.FormatDate
	}
	if c := b.model.Cells; c != nil && c.IsDate(time.Args[0]) {
		t.times = slices.Clone(t.times)
		for row, day := range t.times {
			t.times[row] = float64(c.Period.Of(int(day)))
		}
		t.format = func(period float64) string { return c.FormatTime(c.Period.Start(int(period))) }
	}
	if latent.By.Expr != nil {
		names, codes := frame.Union(b.frame.Value(latent.By.Expr))
		t.names, t.series = names, codes[0]
	}
	return t
}

func (t *timeline) at(row int) moment {
	if t.series == nil {
		return moment{0, t.times[row]}
	}
	return moment{t.series[row], t.times[row]}
}

func (t *timeline) id(m moment) string {
	if t.series == nil {
		return t.format(m.time)
	}
	return t.names[m.series] + ":" + t.format(m.time)
}

// screenWalks skips the rows that come before the first fitted time of their walk.
func (b *binder) screenWalks() error {
	for _, group := range b.model.Groups {
		latent := group[0]
		if latent.Series == nil || latent.Series.Stationary {
			continue
		}
		t, starts := b.timelineOf(latent), map[int32]float64{}
		for row, p := range b.place {
			if m := t.at(row); p == fitted {
				if start, ok := starts[m.series]; !ok || m.time < start {
					starts[m.series] = m.time
				}
			}
		}
		for row, p := range b.place {
			m := t.at(row)
			if start, ok := starts[m.series]; p == scored && ok && m.time < start {
				b.skipUnsound(row, fmt.Sprintf("%s is before the first fitted one, where the walk %s begins", latent.Series.Time.Label, latent.Name))
			}
		}
	}
	return nil
}

// seriesOf returns a latent's IDs, series by series and in order of time within each.
func (b *binder) seriesOf(latent *model.Latent) (idSet, error) {
	t, isFitted := b.timelineOf(latent), map[moment]bool{}
	for row, input := range slices.Backward(b.g.Input) {
		isFitted[t.at(int(input))] = row < b.g.Fitted
	}
	moments := slices.SortedFunc(maps.Keys(isFitted), func(x, y moment) int {
		return cmp.Or(cmp.Compare(x.series, y.series), cmp.Compare(x.time, y.time))
	})
	set := idSet{series: &graph.Series{Stationary: latent.Series.Stationary}}
	index, lastFitted, moves := map[moment]int32{}, int32(graph.None), false
	for i, m := range moments {
		previous, gap := int32(graph.None), 1.0
		if i > 0 && moments[i-1].series == m.series {
			previous, gap = int32(i-1), m.time-moments[i-1].time
		}
		index[m], set.ids = int32(i), append(set.ids, t.id(m))
		set.series.Previous, set.series.Gap = append(set.series.Previous, previous), append(set.series.Gap, gap)
		if isFitted[m] {
			moves, lastFitted = moves || lastFitted == m.series, m.series
		}
	}
	if b.firstFit() && !moves {
		return set, b.errorf("no series of %s has more than one %s in the rows to be fitted, so its steps cannot be estimated",
			latent.Name, latent.Series.Time.Label)
	}
	level := make([]int32, b.g.Rows)
	for row, input := range b.g.Input {
		level[row] = index[t.at(int(input))]
	}
	set.levels = [][]int32{level}
	return set, nil
}
