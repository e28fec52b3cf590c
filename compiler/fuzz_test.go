package compiler_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
)

// requireSound checks what package graph promises.
func requireSound(t *testing.T, g *graph.Graph) {
	finite := func(values []float64) {
		for _, x := range values {
			require.False(t, math.IsNaN(x) || math.IsInf(x, 0))
		}
	}
	require.Len(t, g.Input, g.Rows)
	for _, c := range g.Columns {
		require.Equal(t, g.Rows, len(c.Numbers)+len(c.Flags))
		finite(c.Numbers)
	}
	for _, l := range g.Latents {
		require.Len(t, l.Level, g.Rows)
		if group := g.Groups[l.Group]; group.Series == nil {
			require.IsIncreasing(t, group.IDs)
		} else {
			for id, previous := range group.Series.Previous {
				require.Less(t, int(previous), id)
				require.GreaterOrEqual(t, group.Series.Gap[id], 1.0)
			}
		}
	}
	for k, o := range g.Outcomes {
		require.Less(t, o.Given, k)
		finite(o.Offset)
		finite(o.Trials)
	}
	for _, f := range g.Factors {
		require.IsIncreasing(t, f.Rows)
		require.Less(t, int(f.Rows[len(f.Rows)-1]), g.Fitted)
		for i, row := range f.Rows {
			switch f.Kind {
			case graph.Density:
				finite(g.Outcomes[f.Outcome].Value[row : row+1])
			case graph.Unseen:
				finite(f.High[i : i+1])
			default:
				require.Less(t, f.Low[i], f.High[i])
			}
		}
	}
}

// FuzzBind holds every model and table to this: an error, or a sound graph that its expanded text
// and its source both make again.
func FuzzBind(f *testing.F) {
	const small = "y,x,z,a,b,c,e,s\n1,2,0,p,u,k,1,2020-01-01\n2,3,,q,u,l,0,2020-01-03\n0,5,1,q,v,l,1,\n4,1,7,p,v,k,0,2020-01-02\n"
	f.Add(claims, claimRows)
	f.Add(withVariants, small)
	f.Add("network n = a -> b from start until end weight w\nw ~ gamma { log(mean) = (n.out_in(a) | b) }", edges)
	f.Add("latent U, V by a:b correlated\nlet k = if(present(z) or e, cut(x, 2), a)\ny ~ poisson {\nlog(mean) = k * U + V:scale(x) + offset(count(c))\n"+
		"censor left when year(s) > 2019 and not e\ntruncate at max(x, y) + 1\n}", small)
	f.Add("y ~ binomial {\ntrials x + 4\nprobit(p) = 0 + a:b - z + (c == \"k\") + z\ntruncate below -1\ncensor right when e\n}", small)
	f.Add("latent U by a along x ar1, V along s walk\ny ~ poisson {\nlog(mean) = U + V:x\nprior V ~ lognormal(0, 1)\n}", small)
	f.Add(listingModel("amount = n\nlongest = 2", "cell.rank + U"), strings.ReplaceAll(seenReports+laterReports, " ", "\n"))
	f.Add(bookModel("by = b\namount = x", "cell.rows + log(x)"), "b,x,start,end,claim\na,1,2021-03-05,2021-07-01,\nb,2,2021-04-01,2021-09-01,2021-05-01\n")
	for _, model := range mistakeModels(f) {
		f.Add(model, small)
	}
	f.Fuzz(func(t *testing.T, text, rows string) {
		m, err := compiler.Compile("m.tci", []byte(text), compiler.Options{})
		if err != nil {
			return
		}
		expanded := compile(t, m.String())
		require.Len(t, m.Outline().Outcomes, len(expanded.Outline().Outcomes))
		data, err := table.Read(strings.NewReader(rows), "d.csv", table.Options{})
		if err != nil {
			return
		}
		_, _ = m.Measures(data, 1)
		for _, purpose := range []compiler.Purpose{compiler.ForFit, compiler.ForPrediction, compiler.ForSimulation} {
			options := compiler.BindOptions{Purpose: purpose, Truth: true, Threads: 1}
			book, err := m.Bind(data, options)
			if err != nil {
				continue
			}
			g := book.Graph
			requireSound(t, g)
			if g.Cells == nil {
				require.Equal(t, data.Rows(), g.Tally.Read)
			}
			require.Equal(t, g.Tally.Read, g.Rows+len(book.Skipped))
			require.Equal(t, g.Source.OutcomeHash, bind(t, expanded, data, options).Graph.Source.OutcomeHash)
			var draws []compiler.Draw
			for _, truth := range book.Truth {
				draws = append(draws, compiler.Draw{Value: truth})
			}
			_, _ = m.Record(data, g, draws)
			if g.Cells == nil {
				options.New = data
			}
			again := bind(t, restore(t, g, nil), data, options).Graph
			requireSound(t, again)
			require.Equal(t, names(g), names(again))
			require.Equal(t, g.Source.RowHash, again.Source.RowHash)
		}
	})
}
