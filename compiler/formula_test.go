package compiler_test

import (
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
)

func crossed(t *testing.T, model string, variants ...string) *graph.Graph {
	t.Helper()
	return bind(t, compile(t, model, variants...), open(t, "testdata/crossed.csv"), compiler.BindOptions{}).Graph
}

func TestDesignEqualsThatOfR(t *testing.T) {
	text, err := os.ReadFile("testdata/crossed.txt")
	require.NoError(t, err)
	for _, section := range strings.Split(string(text), "\n~")[1:] {
		lines := strings.Split(strings.TrimSpace(section), "\n")
		t.Run(lines[0], func(t *testing.T) {
			g := crossed(t, "y ~ gaussian { mean = "+lines[0]+" }")
			require.Len(t, g.Outcomes[0].Coefficients, len(lines)-1, "%v", names(g))
			for i, line := range lines[1:] {
				name, number, _ := strings.Cut(line, " ")
				require.Equal(t, name, g.Outcomes[0].Coefficients[i].Name)
				want, err := strconv.ParseFloat(number, 64)
				require.NoError(t, err)
				sum := 0.0
				for row, x := range column(t, g, name) {
					sum += x * float64((row+1)*(row+1))
				}
				assert.InDelta(t, want, sum, 1e-4, name)
			}
		})
	}
}

func TestLatentsAndShorthand(t *testing.T) {
	for _, c := range []struct{ latents, terms, want string }{
		{"latent U by a", "x:U + U", "y.U y.U:x"},
		{"latent U by a", "U * b", "y.b[v] y.U y.U:b[v]"},
		{"latent U by a", "U:b", "y.U:b[u] y.U:b[v]"},
		{"latent a by a", "a", "y.a"},
		{"latent U, V, W by a correlated", "W + U", "y.W y.U cor(U,W)"},
		{"", "(1 | a)", "y.(1|a)"},
		{"", "(x | a)", "y.(1|a) y.(x|a) cor((1|a),(x|a))"},
		{"", "(1 + x || a)", "y.(1|a) y.(x|a)"},
		{"", "(0 + b | a)", "y.(b[u]|a) y.(b[v]|a) cor((b[u]|a),(b[v]|a))"},
		{"", "(1 | a/b/c)", "y.(1|a) y.(1|a:b) y.(1|a:b:c)"},
	} {
		model := c.latents + "\ny ~ gaussian { mean = 0 + z + " + c.terms + " }"
		want := strings.Replace(c.want, "y.b[v]", "y.b[u] y.b[v]", 1)
		for _, text := range []string{model, compile(t, model).String()} {
			got := strings.Replace(strings.Join(names(crossed(t, text)), " "), " y.sigma", "", 1)
			assert.Equal(t, "y.z "+want, got, text)
		}
	}
}

func TestRandomSlopeColumns(t *testing.T) {
	g := graphOf(t, "y ~ gaussian { mean = (x | g) }", "y,x,g 1,5,a 2,6,b 4,8,a")
	loadings := g.Outcomes[0].Loadings
	assert.Equal(t, graph.None, loadings[0].Column)
	assert.Equal(t, []float64{5, 6, 8}, byInput(g, g.Columns[loadings[1].Column].At))
	assert.Equal(t, []graph.Group{{IDs: []string{"a", "b"}, Latents: []int{0, 1}}}, g.Groups)
	assert.Equal(t, []graph.Block{{Latent: 0, Variables: 2, Rows: 3, Largest: 2}, {Latent: 1, Variables: 2, Rows: 3, Largest: 2}}, g.Blocks())
}

func TestShorthandIsNotSharedBetweenOutcomes(t *testing.T) {
	g := crossed(t, "y ~ gaussian { mean = b + (1 | a) }\nz ~ gaussian { mean = b + (1 | a) }")
	require.Len(t, g.Latents, 2)
	assert.Equal(t, []string{"y.(1|a)", "z.(1|a)"}, []string{g.Latents[0].Name, g.Latents[1].Name})
	assert.Len(t, g.Columns, 2, "design columns are shared")
	assert.NotNil(t, g.Columns[1].Flags)
}

func TestCorrelatedLatentsShareIDs(t *testing.T) {
	g := graphOf(t, "latent B by to, S by from correlated\ny ~ gaussian { mean = B + S }", "y,from,to 1,a,c 2,c,b 4,a,b")
	require.Equal(t, []string{"a", "b", "c"}, g.Groups[0].IDs)
	assert.Equal(t, []int32{2, 1, 1}, byInput(g, func(row int) int32 { return g.Latents[0].Level[row] }))
	assert.Equal(t, []int32{0, 2, 0}, byInput(g, func(row int) int32 { return g.Latents[1].Level[row] }))
}

func TestJoinedIDsStayApart(t *testing.T) {
	g := graphOf(t, "latent U by a:b\ny ~ gaussian { mean = U }", "y,a,b 1,p:q,r 2,p,q:r")
	assert.Len(t, g.Groups[0].IDs, 2)
}

func TestOffsetsAdd(t *testing.T) {
	g := graphOf(t, "y ~ poisson { log(mean) = offset(a) + offset(2 * b) + offset(1) }", "y,a,b 1,1,10 2,2,20")
	assert.Equal(t, []float64{22, 43}, byInput(g, func(row int) float64 { return g.Outcomes[0].Offset[row] }))
}

func TestCovariateNamedLikeTheShape(t *testing.T) {
	g := graphOf(t, "y ~ negbinomial { log(mean) = size }", "y,size 1,1 2,3")
	assert.Equal(t, []string{"y.(Intercept)", "y.`size`", "y.size"}, names(g))
}

const withVariants = `
const power = 1
latent U by a
terms more = b + c
let w = x^power
y ~ gaussian { log(mean) = w + z + w:z + more + U + U:z }
variant counts { y ~ poisson }
variant fixed { drop U }
variant less { drop more, z:w }
variant no_b { drop b }
variant squared { const power = 2 }
variant other { terms more = c }
variant second { x ~ gamma { log(mean) = U + more } }
`

func TestVariants(t *testing.T) {
	for variants, want := range map[string]string{
		"base":              "y.(Intercept) y.w y.z y.b[v] y.c[l] y.w:z y.U y.U:z y.sigma",
		"counts fixed":      "y.(Intercept) y.w y.z y.b[v] y.c[l] y.w:z",
		"less no_b":         "y.(Intercept) y.w y.z y.U y.U:z y.sigma",
		"other fixed":       "y.(Intercept) y.w y.z y.c[l] y.w:z y.sigma",
		"fixed less second": "y.(Intercept) y.w y.z y.sigma x.(Intercept) x.dispersion",
		"second less fixed": "y.(Intercept) y.w y.z y.sigma x.(Intercept) x.dispersion",
	} {
		g := crossed(t, withVariants, strings.Fields(variants)...)
		assert.Equal(t, want, strings.Join(names(g), " "), variants)
		assert.Equal(t, strings.Contains(want, "y.U"), len(g.Latents)+len(g.Groups) > 0, variants)
	}
	assert.Equal(t, []float64{64, 16}, column(t, crossed(t, withVariants, "squared"), "w")[:2])
}

func TestSetWinsOverVariantAndIsRestored(t *testing.T) {
	m, err := compiler.Compile("dir/m.tci", []byte(withVariants), compiler.Options{Variants: []string{"squared"}, Set: map[string]string{"power": "3"}})
	require.NoError(t, err)
	assert.Equal(t, []compiler.Constant{{Name: "power", Kind: "number", Value: "3"}}, m.Constants())
	assert.Equal(t, []string{"counts", "fixed", "less", "no_b", "squared", "other", "second"}, m.Variants())
	assert.Equal(t, []string{"a"}, m.IDColumns())
	g := bind(t, m, open(t, "testdata/crossed.csv"), compiler.BindOptions{}).Graph
	assert.Equal(t, 512.0, column(t, g, "w")[0])
	assert.Equal(t, "m.tci", g.Source.Name)
	assert.Equal(t, m.String(), restore(t, g, nil).String())
	assert.Equal(t, "4", restore(t, g, map[string]string{"power": "4"}).Constants()[0].Value)
}

func TestExpandedTextAndOutline(t *testing.T) {
	m := compile(t, withVariants, "counts", "no_b")
	assert.Equal(t, `const power = 1

latent U by a

let w = x^power

y ~ poisson {
  log(mean) = 1 + w + z + c + w:z + U + U:z
}
`, m.String())
	assert.Equal(t, "y.(Intercept) y.w y.z y.c y.w:z y.U y.U:z", strings.Join(names(m.Outline()), " "))
}

func TestEventComesBeforeItsOutcomes(t *testing.T) {
	g := compile(t, "t ~ gamma given e {\nlog(mean) = 1\ntruncate at w\n}\ne ~ bernoulli { logit(p) = 1 }").Outline()
	assert.Equal(t, "e", g.Outcomes[0].Name)
	assert.Equal(t, 0, g.Outcomes[1].Given)
	assert.NotNil(t, g.Outcomes[1].Upper)
	assert.Nil(t, g.Outcomes[1].Lower)
}
