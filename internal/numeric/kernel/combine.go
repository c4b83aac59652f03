package kernel

import "gonum.org/v1/gonum/floats"

// Combine sets dst to Σᵢ c[i]·src[at[i]:at[i]+len(dst)].
//
// The length of dst must be a result of Pad, at must be as long as c, and every
// row must lie inside src and apart from dst. The assembly checks none of this.
func Combine(dst, c, src []float64, at []int) {
	combine(dst, c, src, at)
}

func combineGo(dst, c, src []float64, at []int) {
	clear(dst)
	if len(dst) == lanes {
		for i, v := range c {
			row := src[at[i]:][:lanes]
			dst[0] += v * row[0]
			dst[1] += v * row[1]
			dst[2] += v * row[2]
			dst[3] += v * row[3]
		}
		return
	}
	for i, v := range c {
		floats.AddScaled(dst, v, src[at[i]:][:len(dst)])
	}
}

// PadWide is Pad for the rows that Chain is quickest on.
func PadWide(n int) int { return (n + 2*lanes - 1) / (2 * lanes) * 2 * lanes }

// Chain is Combine, plus the product of a and b element by element. Both are as long as dst.
func Chain(dst, c, src []float64, at []int, a, b []float64) {
	chain(dst, c, src, at, a, b)
}

func chainGo(dst, c, src []float64, at []int, a, b []float64) {
	floats.MulTo(dst, a, b)
	for i, v := range c {
		floats.AddScaled(dst, v, src[at[i]:][:len(dst)])
	}
}
