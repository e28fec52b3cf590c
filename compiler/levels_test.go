package compiler_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tci/tci/compiler"
)

const levelData = "y,f,x 1,low,1 2,mid,2 4,high,3 3,low,4 7,mid,6 5,high,9"

func TestDeclaredOrderOfLevels(t *testing.T) {
	const outcome = "\ny ~ gaussian { mean = f }"
	g := graphOf(t, `data { f: factor("none", "low", "mid", "high") }`+outcome, levelData)
	assert.Equal(t, []string{"y.(Intercept)", "y.f[mid]", "y.f[high]", "y.sigma"}, names(g))
	m := compile(t, `data { f: factor("low", "mid", "high", ref = "mid") }`+outcome)
	assert.Equal(t, []string{"y.(Intercept)", "y.f[low]", "y.f[high]", "y.sigma"}, names(graphOf(t, m.String(), levelData)))
	_, err := compile(t, `data { f: factor("low", "high") }`+outcome).Bind(csv(t, levelData), compiler.BindOptions{})
	assert.ErrorContains(t, err, `f has levels that its declaration lacks: "mid"`)
}

// The columns are those of R's model.matrix with contr.sum.
func TestSumContrasts(t *testing.T) {
	const declared = `data { f: factor("low", "mid", "high", contrasts = "sum") }` + "\n"
	fit := graphOf(t, compile(t, declared+"y ~ gaussian { mean = f * x }").String(), levelData)
	g := bind(t, restore(t, fit, nil), csv(t, levelData), compiler.BindOptions{New: csv(t, "f,x high,2 other,1")}).Graph
	assert.Equal(t, []float64{1, 0, -1, 1, 0, -1, -1}, column(t, g, "f[low]"))
	assert.Equal(t, []float64{0, 2, -3, 0, 6, -9, -2}, column(t, g, "f[mid]:x"))
	assert.NotContains(t, names(g), "y.f[high]")
	g = graphOf(t, declared+"x ~ gaussian { mean = f }\ny ~ gaussian { mean = 0 + f }", levelData)
	assert.Equal(t, []float64{1, 0, 0, 1, 0, 0}, byInput(g, g.Columns[g.Outcomes[1].Coefficients[0].Column].At))
}

func TestAmongAndCycles(t *testing.T) {
	g := graphOf(t, `y ~ gaussian { mean = among(f, "low", "high", "hihg") + among(x, 2, 9) + sin(x) + cos(x) }`, levelData)
	assert.Equal(t, []float64{1, 0, 1, 1, 0, 1}, column(t, g, `among(f, "low", "high", "hihg")`))
	assert.Equal(t, []float64{0, 1, 0, 0, 0, 1}, column(t, g, "among(x, 2, 9)"))
	assert.InDelta(t, 0.8414709848, column(t, g, "sin(x)")[0], 1e-9)
	assert.InDelta(t, 0.5403023059, column(t, g, "cos(x)")[0], 1e-9)
	assert.Contains(t, strings.Join(g.Warnings, "\n"), `f is never "hihg"`)
}

func TestQuotedWholeNumbersWereAFactor(t *testing.T) {
	const model, fromR = "y ~ gaussian { mean = period }", `"","y","period" "1",2,"1" "2",3,"2" "3",4,"3" "4",1,"1"`
	if warnings := graphOf(t, model, fromR).Warnings; assert.Len(t, warnings, 1) {
		assert.Contains(t, warnings[0], "period has 3 whole numbers in quotes")
	}
	assert.Empty(t, graphOf(t, "data { period: number }\n"+model, fromR).Warnings)
	assert.Empty(t, graphOf(t, "y ~ gaussian { mean = factor(period) }", fromR).Warnings)
	assert.Empty(t, graphOf(t, model, `"","y","period" "1",2,1 "2",3,2 "3",4,3`).Warnings)
	assert.Empty(t, graphOf(t, model, `"y","period" "2","1" "3","2" "4","3"`).Warnings, "every cell is quoted")
}

func TestTruncationWithALatentWarnsOfSelection(t *testing.T) {
	const data = "t,v,w,g,e 2,1,9,a,1 3,1,9,a,0 4,2,9,b,1 5,1,9,b,0"
	warnings := func(text string) string { return strings.Join(graphOf(t, text, data).Warnings, "\n") }
	for _, clause := range []string{"truncate below v", "truncate at w"} {
		assert.Contains(t, warnings("t ~ weibull {\nlog(mean) = (1 | g)\n"+clause+"\n}"), "ignores the selection of whole groups")
		assert.Empty(t, warnings("t ~ weibull {\nlog(mean) = 1\n"+clause+"\n}"))
		assert.Empty(t, warnings("e ~ bernoulli { logit(p) = 1 }\nt ~ weibull given e {\nlog(mean) = (1 | g)\n"+clause+"\n}"))
	}
}
