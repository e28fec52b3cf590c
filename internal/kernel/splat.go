package kernel

import "slices"

// Splat returns a Vec with x in every lane.
func Splat(x float32) (v Vec) {
	for l := range v {
		v[l] = x
	}
	return v
}

// One and MinusOne have that number in every lane. Treat them as constants.
var One, MinusOne = Splat(1), Splat(-1)

// Ones is as long as any block of rows or chunk of variables. It must not be changed.
var Ones = slices.Repeat([]Vec{One}, 256)
