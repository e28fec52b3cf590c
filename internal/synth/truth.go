package synth

// effect is a term's part in the two predictors.
type effect struct{ claim, delay float64 }

// effects holds the estimates that Yoo, Tseung and Fung (arXiv:2509.20803) report for their full
// model, under the names that the reference model gives to its terms.
var effects = map[string]effect{
	"(Intercept)":                    {-6.575, 7.118},
	"B":                              {4.396, -0.545},
	"P":                              {1.295, -0.119},
	"S":                              {0.95, -0.066},
	"buyer_industry[manufacturing]":  {-0.314, -0.078},
	"buyer_industry[services]":       {-2.085, 0.061},
	"buyer_industry[wholesale]":      {-0.71, 0.05},
	"buyer_sales[large]":             {-0.697, 0.046},
	"buyer_sales[medium]":            {-0.384, 0.014},
	"buyer_sales[small]":             {-0.58, 0.121},
	"buyer_type[acc]":                {-1.388, 0.174},
	"buyer_type[listed]":             {-4.874, 0.553},
	"buyer_type[sole]":               {1.096, -0.143},
	"buyer_type[unspecified]":        {0.046, -0.047},
	"log(insured_amount)":            {0.651, -0.086},
	"log(policy_limit)":              {0.053, 0.037},
	"log(policy_turnover)":           {0.47, -0.133},
	"log(trade.in(buyer))":           {1.986, -0.226},
	"log(trade.out(seller))":         {0.135, 0.02},
	"log(turnover)":                  {-2.267, 0.147},
	"log1p(buyer_age)":               {-0.933, 0.025},
	"log1p(seller_age)":              {-0.053, 0.008},
	"log1p(trade.in(seller))":        {-0.321, -0.048},
	"log1p(trade.in_in(buyer))":      {0.049, -0.044},
	"log1p(trade.in_in(seller))":     {0.028, 0},
	"log1p(trade.in_out(buyer))":     {-0.25, 0.003},
	"log1p(trade.in_out(seller))":    {0.192, 0.009},
	"log1p(trade.out(buyer))":        {0.306, -0.086},
	"log1p(trade.out_in(buyer))":     {-0.025, 0.034},
	"log1p(trade.out_in(seller))":    {0.044, -0.021},
	"log1p(trade.out_out(buyer))":    {-0.165, 0.087},
	"log1p(trade.out_out(seller))":   {0.025, 0.001},
	"policy_type[single]":            {0.909, -0.107},
	"seller_industry[manufacturing]": {-0.161, -0.042},
	"seller_industry[services]":      {-0.651, 0.204},
	"seller_industry[wholesale]":     {0.325, -0.081},
	"seller_sales[large]":            {-1.23, 0.036},
	"seller_sales[medium]":           {-0.896, 0.038},
	"seller_sales[small]":            {-0.6, 0.033},
	"seller_type[acc]":               {-0.257, 0.039},
	"seller_type[listed]":            {-0.478, -0.036},
	"seller_type[sole]":              {0.221, -0.067},
	"seller_type[unspecified]":       {0.765, -0.105},
}

// PaperRows is the size of the book of Yoo, Tseung and Fung.
const PaperRows = 294_272

// The law of a claim's amount: lognormal, with a mean of exp(amountLevel) times the insured amount.
const (
	amountLevel = -1.2
	amountSigma = 0.6
)

// trueParameters names every parameter of the reference model.
func trueParameters(o Options, law delayLaw) map[string]float64 {
	parameters := map[string]float64{"cor(B,S)": o.Correlation, "delay." + law.shapeName: law.shape}
	for term, e := range effects {
		parameters["claim."+term], parameters["delay."+term] = e.claim, e.delay
	}
	return parameters
}
