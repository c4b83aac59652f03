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

// Matrix is a small matrix stored by padded columns, for fast products with a vector.
type Matrix struct {
	data []float64
	at   []int
}

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, cols int) Matrix {
	m := Matrix{data: make([]float64, Pad(rows)*cols), at: make([]int, cols)}
	for j := range m.at {
		m.at[j] = j * Pad(rows)
	}
	return m
}

// Set sets the element in row i and column j.
func (m *Matrix) Set(i, j int, v float64) { m.data[m.at[j]+i] = v }

// MulVec sets dst, of length Pad(rows), to the product of m and the first cols values of x.
func (m *Matrix) MulVec(dst, x []float64) { combine(dst, x[:len(m.at)], m.data, m.at) }
