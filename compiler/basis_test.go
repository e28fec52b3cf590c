package compiler_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tci/tci/compiler"
)

const curveData = "y,x,f,g 1,1,a,p 3,2,b,p 2,2,a,q 5,4,b,q 4,7,a,p 9,8,b,p 7,11,a,q 8,15,b,q"

// The values are R's, from predict(ns(x, df), new) and predict(poly(x, 3), new), by column.
func TestBasesAreThoseOfR(t *testing.T) {
	for term, want := range map[string][][]float64{
		"spline(x, 1)": {{-4 * 0.0572702661241, 4 * 0.0572702661241, 19 * 0.0572702661241}},
		"spline(x, 3)": {
			{0.4253456519069, 0.0603882218829, -0.9625046869141}, {-1.140699702841, 0.581852272389, 0.535808023997},
			{0.715354050934, -0.354415526447, 1.426696662917},
		},
		"spline(x, 5)": {
			{0, 0.5690441348, 0}, {0, 0.3284292495, 0}, {1.04202163057, -0.01903033941, -1.37246963563},
			{-2.60505407642, 0.07453617047, 0.54655870445}, {1.56303244585, -0.04472170228, 1.82591093117},
		},
		"poly(x, 3)": {
			{-0.7063332821971, -0.0954504435402, 1.0499548789417}, {1.683454793270, -0.308441766026, 2.435178948275},
			{-5.489607448416, 0.506298483367, 7.362862039457},
		},
	} {
		text := "y ~ gaussian { mean = " + term + " }"
		saved := restore(t, graphOf(t, text, curveData), nil)
		other := bind(t, saved, csv(t, "y,x 1,-3 2,5 3,20"), compiler.BindOptions{Purpose: compiler.ForPrediction}).Graph
		beside := bind(t, compile(t, text), csv(t, curveData), compiler.BindOptions{New: csv(t, "x -3 5 20")}).Graph
		assert.Len(t, other.Outcomes[0].Coefficients, 1+len(want))
		for j, values := range want {
			name := fmt.Sprintf("%s[%d]", term, j+1)
			assert.InDeltaSlice(t, values, column(t, other, name), 1e-9, name)
			assert.InDeltaSlice(t, values, column(t, beside, name)[8:], 1e-9, name)
		}
	}
}

func TestBasesInInteractionsAndSlopes(t *testing.T) {
	g := graphOf(t, "latent U by g\ny ~ gaussian { mean = poly(x, 2):f + U:spline(x, 2) + (0 + poly(x, 2) || g) }", curveData)
	assert.Equal(t, []string{
		"y.(Intercept)", "y.poly(x, 2)[1]:f[a]", "y.poly(x, 2)[2]:f[a]", "y.poly(x, 2)[1]:f[b]", "y.poly(x, 2)[2]:f[b]",
		"y.U:spline(x, 2)[1]", "y.U:spline(x, 2)[2]", "y.(poly(x, 2)[1]|g)", "y.(poly(x, 2)[2]|g)", "y.sigma",
	}, names(g))
	assert.InDeltaSlice(t, []float64{0, 0.156848714885, 0, -0.190901036232, 0, -0.435727372346, 0, 0.581736280757},
		column(t, g, "poly(x, 2)[2]:f[b]"), 1e-9)
}

func TestKnotsComeFromTheFittedCells(t *testing.T) {
	g := graphOf(t, "const c = 3\ncells y {\norigin = o\nevent = e\ncutoff = c\n}\ny ~ poisson { log(mean) = spline(cell.delay, 2) }",
		"o,e 0,0 0,3 1,2 2,2 3,9")
	assert.Equal(t, []float64{0, 1, 3}, g.Source.Frozen.Bases["spline(cell.delay, 2)"].Knots) // of 0 0 0 0 1 1 1 2 2 3
}

func TestBasesThatTheDataCannotBear(t *testing.T) {
	for term, want := range map[string]string{
		"poly(x, 7)":           "needs at least 8 different values of x, but there are 7",
		"spline(max(x, 7), 2)": "two knots",
		"spline(f, 2)":         "spline needs a number, but f is text",
		"poly(x * 1e200, 2)":   "out of range",
	} {
		_, err := compile(t, "y ~ gaussian { mean = "+term+" }").Bind(csv(t, curveData), compiler.BindOptions{})
		assert.ErrorContains(t, err, want)
	}
}
