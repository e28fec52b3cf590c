package kernel

// Splat returns a Vec with x in every lane.
func Splat(x float32) (v Vec) {
	for l := range v {
		v[l] = x
	}
	return v
}

// One and MinusOne have that number in every lane. Treat them as constants.
var One, MinusOne = Splat(1), Splat(-1)
