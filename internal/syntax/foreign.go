package syntax

// foreignFunctions gives the spelling here of functions that people bring from R and spreadsheets.
// Those that exist here too are listed for the sake of their named arguments.
var foreignFunctions = map[string]string{
	"ifelse": "if(condition, a, b)", "ln": "log(x)", "log10": "log(x) / log(10)", "log2": "log(x) / log(2)",
	"mean": "scale(x), which centres x", "sd": "scale(x)", "pmin": "min(a, b)", "pmax": "max(a, b)",
	"is.na": "not present(x)", "as.factor": "factor(x)", "as.numeric": "data { x: number }",
	"as.Date": "a date without quotes, such as 2019-12-31", "relevel": `data { x: factor(ref = "a") }, naming the level and not its position`,
	"C": `factor(x), or data { x: factor(contrasts = "sum") }`, "ordered": orderedLevels, "factor": "factor(x), or " + orderedLevels,
	"ns": naturalSpline, "bs": naturalSpline, "rcs": naturalSpline, "s": penalisedSpline, "smooth": penalisedSpline,
	"spline": naturalSpline,
	"poly":   "poly(x, 2), or x + I(x^2) for raw powers", "cut": "cut(x, 10, 50)", "log": "log(x) / log(10) for another base",
	"scale": "scale(x), or I(x - 40) to centre alone", "c": `the values one by one, as in among(x, "a", "b") or cut(x, 10, 50)`,
}

const (
	naturalSpline   = "spline(x, 4) for a natural cubic spline with 4 degrees of freedom"
	penalisedSpline = "smooth(x) for a penalised spline, or smooth(x, 20) to give it 20 knots"
	orderedLevels   = `data { x: factor("low", "high") } to order the levels`
)

// Respell says how to write what another language does with a function of that name, or returns "".
func Respell(function string) string {
	if here, ok := foreignFunctions[function]; ok {
		return "write " + here
	}
	return ""
}
