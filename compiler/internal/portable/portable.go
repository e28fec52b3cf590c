// Package portable has elementary functions that give the same bits on every processor.
//
// A fit knows its data by a hash of the values that the model computes, and orders its rows by such
// hashes, so one last bit of a logarithm counts. Those of package math differ: on arm64 the compiler
// fuses a product with the sum that follows it, and on amd64 Exp does so if the processor can. Here
// every product is either rounded by a conversion to float64 or fused by [math.FMA].
//
// The formulas, and the order of their operations, are those that give package math's results on an
// amd64 processor with FMA. Fit files from before this package hold hashes of those results.
package portable

import (
	"math"
	"runtime"
)

// Functions holds versions of the functions, under their names in a model.
type Functions struct {
	Unary  map[string]func(x float64) float64
	Binary map[string]func(x, y float64) float64
}

// Has reports whether there is a version of the named function.
func (f Functions) Has(name string) bool { return f.Unary[name] != nil || f.Binary[name] != nil }

// Earlier returns the other versions that an older fit file may have been hashed with: those of an
// amd64 processor without FMA, and those of package math on this kind of processor.
func Earlier() []Functions {
	list := []Functions{{
		Unary:  map[string]func(float64) float64{"exp": func(x float64) float64 { return exp(x, mulAdd) }},
		Binary: map[string]func(x, y float64) float64{"^": func(x, y float64) float64 { return pow(x, y, mulAdd) }},
	}}
	if runtime.GOARCH == "amd64" {
		return list
	}
	return append(list, Functions{
		Unary:  map[string]func(float64) float64{"exp": math.Exp, "log": math.Log, "log1p": math.Log1p, "sin": math.Sin, "cos": math.Cos},
		Binary: map[string]func(x, y float64) float64{"^": math.Pow},
	})
}

// mulAdd returns ab + c, with the product rounded first.
func mulAdd(a, b, c float64) float64 { return float64(a*b) + c }

// horner evaluates a polynomial whose highest coefficient comes first.
func horner(x float64, coefficients ...float64) float64 {
	sum := coefficients[0]
	for _, c := range coefficients[1:] {
		sum = mulAdd(sum, x, c)
	}
	return sum
}

// MeanSD returns the mean and the standard deviation of a sample, by the corrected two-pass formula
// (Chan, Golub and LeVeque, 1983).
func MeanSD(sample []float64) (mean, sd float64) {
	n := float64(len(sample))
	for _, x := range sample {
		mean += x
	}
	mean /= n
	var sum, squares float64
	for _, x := range sample {
		sum, squares = sum+(x-mean), mulAdd(x-mean, x-mean, squares)
	}
	return mean + sum/n, math.Sqrt((squares - sum*sum/n) / (n - 1))
}
