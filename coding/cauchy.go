package coding

import "github.com/klauspost/reedsolomon"

// coefficient is the weight of a data symbol in a parity symbol. It is an entry
// of a Cauchy matrix, every square part of which can be inverted.
func coefficient(parity, data int) byte {
	return reedsolomon.Inv(byte(parity ^ data))
}

// inverse returns the weight of each of some parity symbols in each of as many
// data symbols, both given by their place in the lists. A Cauchy matrix has an
// inverse in closed form, which takes m² steps where elimination takes m³.
func inverse(parity, data []int) func(d, p int) byte {
	ofParity, ofData := factors(parity, data), factors(data, parity)
	return func(d, p int) byte {
		return power(ofParity[p] + ofData[d] - logarithms[parity[p]^data[d]])
	}
}

// factors returns for each x the logarithm of ∏(x+y) over ys, divided by ∏(x+x')
// over the other xs.
func factors(xs, ys []int) []int {
	logs := make([]int, len(xs))
	for i, x := range xs {
		for n := range xs {
			logs[i] += logarithms[x^ys[n]] - logarithms[x^xs[n]]
		}
	}
	return logs
}

func power(n int) byte { return powers[(n%255+255)%255] }

// The powers of 2 in the field, and their logarithms. That of 0 is left at 0,
// which drops x+x from a product.
var powers, logarithms = func() (powers [255]byte, logarithms [256]int) {
	for n, x := 0, 1; n < len(powers); n++ {
		powers[n], logarithms[x] = byte(x), n
		if x <<= 1; x > 0xff {
			x ^= 0x11d
		}
	}
	return powers, logarithms
}()
