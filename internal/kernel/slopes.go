package kernel

import "math"

// These kernels give a function together with its derivatives, for reverse-mode differentiation.
// No result may share memory with an argument, unless a kernel says so.

// AddProducts sets dst[i] to base[i] + scale x[i] y[i]. A nil y stands for ones, and base may be dst.
func AddProducts(dst, base []Vec, scale float32, x, y []Vec) {
	if y != nil {
		y = y[:len(dst)]
	}
	if active != plain {
		addProductsVector(dst, base[:len(dst)], x[:len(dst)], y, scale)
		return
	}
	for i := range dst {
		by := &One
		if y != nil {
			by = &y[i]
		}
		for l := range Lanes {
			dst[i][l] = base[i][l] + scale*x[i][l]*by[l]
		}
	}
}

// Apply sets value[i] to f(x[i]), and slope[i] to its derivative.
func Apply(f Function, value, slope, x []Vec) {
	if active != plain {
		applyVector(value, slope[:len(value)], x[:len(value)], int(f))
		return
	}
	for i := range value {
		for l, at := range &x[i] {
			value[i][l], slope[i][l] = f.at(at)
		}
	}
}

func (f Function) at(x float32) (value, slope float32) {
	switch f {
	case Logarithm:
		x = clamp(x, 0x1p-126, math.MaxFloat32)
		return log(x), 1 / x
	case LogOnePlus: // as logUnseen, it never rounds x against 1
		x = atLeast(x, leastAboveMinusOne)
		n := octaves(1+x, 1)
		c := lower(1, n)
		return logFrom((x*c+(c-1))/((1+x)*c+1), n), 1 / (1 + x)
	case Possible:
		if abs(x) < mostPossible {
			return x, 1
		}
		return Impossible, 0
	}
	e := exp(clamp(x, expLeast, mostLogit))
	if f == Exponential {
		return e, e
	}
	rise, excess := e-1, e-1-x
	if abs(x) < excessReach {
		excess = x * x * (excess0 + x*(excess1+x*(excess2+x*(excess3+x*(excess4+x*(excess5+x*excess6))))))
		rise = x + excess
	}
	if f == ExpMinusOne {
		return rise, e
	}
	return excess, rise
}

// LogAdd sets value[i] to log(exp(x[i]) + exp(y[i])), and the shares to its derivatives in x and y.
func LogAdd(value, shareX, shareY, x, y []Vec) {
	if n := len(value); active != plain {
		logAddVector(value, shareX[:n], shareY[:n], x[:n], y[:n])
		return
	}
	for i := range value {
		for l := range Lanes {
			d := x[i][l] - y[i][l]
			e := decay(d)
			value[i][l] = max(x[i][l], y[i][l]) + softplus(0, e)
			shareX[i][l], shareY[i][l] = sigmoid(d, e), sigmoid(-d, e)
		}
	}
}
