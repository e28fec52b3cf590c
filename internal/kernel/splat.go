package kernel

// Splat returns a Vec with x in every lane.
func Splat(x float32) (v Vec) {
	for l := range v {
		v[l] = x
	}
	return v
}
