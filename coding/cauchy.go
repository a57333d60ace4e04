package coding

import "github.com/klauspost/reedsolomon"

// The code works in GF(2⁸), where adding and subtracting are both XOR.
const (
	// fieldPolynomial is x⁸ + x⁴ + x³ + x² + 1, by which products are reduced.
	// It must be the one that package reedsolomon uses.
	fieldPolynomial = 0x11d
	fieldSize       = 256
	// nonZeroElements is also the period with which the powers of 2 repeat.
	nonZeroElements = fieldSize - 1
)

// powers holds the powers of 2 in the field, and logarithms is its inverse. The
// logarithm of 0 is left at 0, so that a factor of 0 drops out of a product.
var powers, logarithms = fieldTables()

func fieldTables() (powers [nonZeroElements]byte, logarithms [fieldSize]int) {
	x := 1
	for n := range powers {
		powers[n] = byte(x)
		logarithms[x] = n
		x <<= 1
		if x >= fieldSize {
			x ^= fieldPolynomial
		}
	}
	return powers, logarithms
}

// power returns 2ⁿ in the field, for an n of either sign.
func power(n int) byte {
	n %= nonZeroElements
	if n < 0 {
		n += nonZeroElements
	}
	return powers[n]
}

// coefficient returns the weight of a data symbol in a parity symbol. It is an
// entry of a Cauchy matrix, every square part of which can be inverted.
func coefficient(parity, data int) byte {
	return reedsolomon.Inv(byte(parity ^ data))
}

// inverse inverts the square part of the Cauchy matrix that has the given parity
// symbols as its rows and the given data symbols as its columns. The function
// that it returns gives the weight of parity[p] in data[d].
//
// A Cauchy matrix has an inverse in closed form, which takes m² steps where
// elimination takes m³. With F as in [logFactors], the weight is
//
//	F(parity[p]) · F(data[d]) / (parity[p] + data[d])
func inverse(parity, data []int) func(d, p int) byte {
	parityFactors := logFactors(parity, data)
	dataFactors := logFactors(data, parity)
	return func(d, p int) byte {
		divisor := logarithms[parity[p]^data[d]]
		return power(parityFactors[p] + dataFactors[d] - divisor)
	}
}

// logFactors returns the logarithm of F(x) for each x of xs. With y running over
// ys, and x' over the other xs,
//
//	F(x) = ∏(x + y) / ∏(x + x')
//
// The loop need not skip x itself, since x + x is 0 and drops out.
func logFactors(xs, ys []int) []int {
	logs := make([]int, len(xs))
	for i, x := range xs {
		for n := range xs {
			logs[i] += logarithms[x^ys[n]] - logarithms[x^xs[n]]
		}
	}
	return logs
}
