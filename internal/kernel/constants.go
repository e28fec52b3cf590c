package kernel

// The generator reads this file, so that the twins and the assembly share their constants.
// A numbered series holds the coefficients of a polynomial from the constant term up: a minimax fit
// in relative error, with each coefficient rounded to float32 before the higher ones were fitted.

// exp(x) on [-ln(2)/2, ln(2)/2], to 4e-9.
const (
	exp0, exp1, exp2, exp3 = 1, 1, 0.49999994, 0.16666521
	exp4, exp5, exp6       = 0.041668266, 0.008368676, 0.0013820743
)

// 2^x on [-1/2, 1/2], to 1e-7.
const (
	pow0, pow1, pow2 = 1, 0.693147, 0.24022247
	pow3, pow4, pow5 = 0.055507112, 0.009671294, 0.0013269406
)

// 2 atanh(s) / s in powers of s², on s² <= 0.0405, to 3e-9.
const atanh0, atanh1, atanh2, atanh3 = 2, 0.66666955, 0.39956984, 0.30379763

// log(1 + x) / x on [0, 1], to 4e-8.
const (
	logp0, logp1, logp2, logp3, logp4 = 1, -0.49999648, 0.3332133, -0.24857217, 0.19153848
	logp5, logp6, logp7, logp8        = -0.13754188, 0.07920883, -0.0300683, 0.0053654225
)

// The normal quantile of u, over 2u - 1, in powers of sqrt(2 - log(4u(1 - u))) - probitCentre,
// for u in [2^-24, 1 - 2^-24], to 3e-7.
const (
	probitCentre                       = 2.75
	probit0, probit1, probit2          = 3.1080883, 1.599862, -0.0069591114
	probit3, probit4, probit5          = -0.056596536, 0.054659996, -0.020910336
	probit6, probit7, probit8, probit9 = -0.0070958743, 0.0112998905, -0.002071876, -0.002680686
	probit10, probit11, probit12       = 0.0010544483, 0.00027994497, -0.00014499768
)

// (exp(x) - 1 - x) / x² by Taylor's series, on |x| <= excessReach, to 4e-8.
const (
	excessReach                        = 0.5
	excess0, excess1, excess2, excess3 = 1. / 2, 1. / 6, 1. / 24, 1. / 120
	excess4, excess5, excess6          = 1. / 720, 1. / 5040, 1. / 40320
)

const (
	// Adding rounder to a small number leaves the nearest integer, plus the exponent's bias,
	// in the low bits of the sum.
	rounder = 3<<22 + 127
	// ln2High + ln2Low is ln(2), and ln2High times an exponent is exact.
	ln2High, ln2Low = 0.693359375, -2.1219444005469057e-4
	// Between these arguments exp is a normal number.
	expLeast, expMost = -87, 88

	// Limits that keep products finite.
	mostLogit    = 60
	mostLogOdds  = 40 // of an unseen event, since two odds are multiplied
	mostArgument = 1e9
	mostRise     = 1e30
	mostPossible = 1e15
	mostPiece    = 1e6

	leastAboveMinusOne = 0x1p-24 - 1

	leastLogWeight = -60
	leastProduct   = 1e-36

	// tile is the side of the block of cross-products made in one pass over the rows.
	tile = 4

	// The multipliers of mix.
	mixFirst, mixSecond = 0x21f0aaad, 0x735a2d97
)
