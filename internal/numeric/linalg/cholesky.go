package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
)

// Cholesky solves symmetric positive definite systems. Unlike gonum's, it
// scales the matrix to a unit diagonal, treats empty rows as absent unknowns,
// keeps its memory between calls and runs on the vector kernel: every
// Levenberg-Marquardt trial needs one factorisation.
type Cholesky struct {
	n, stride int
	u         []float64 // upper factor by padded rows
	scale     []float64
	column    []float64
	sum       []float64
	at        []int
}

// Factorize factorises a + diag(shift) and reports whether that is positive
// definite. A nil shift is zero.
func (c *Cholesky) Factorize(a *mat.SymDense, shift []float64) bool {
	raw := a.RawSymmetric()
	n := raw.N
	if c.n != n {
		s := kernel.Pad(n)
		*c = Cholesky{n: n, stride: s, u: make([]float64, n*s), scale: make([]float64, n),
			column: make([]float64, n), sum: make([]float64, s), at: make([]int, n)}
		for i := range c.at {
			c.at[i] = i * s
		}
	}
	for i := range n {
		d := raw.Data[i*raw.Stride+i]
		if shift != nil {
			d += shift[i]
		}
		c.scale[i] = 0
		if d > 1e-280 {
			c.scale[i] = 1 / math.Sqrt(d)
		} else if !(d >= 0) {
			return false
		}
	}
	for i := range n {
		for k := range i {
			c.column[k] = c.u[k*c.stride+i]
		}
		from := kernel.Pad(i+1) - kernel.Pad(1)
		kernel.Combine(c.sum[from:], c.column[:i], c.u[from:], c.at[:i])
		pivot := 1 - c.sum[i]
		if !(pivot > 0) {
			return false
		}
		row, source := c.u[i*c.stride:][:n], raw.Data[i*raw.Stride:][:n]
		row[i] = math.Sqrt(pivot)
		inverse := 1 / row[i]
		for j := i + 1; j < n; j++ {
			row[j] = (source[j]*c.scale[i]*c.scale[j] - c.sum[j]) * inverse
		}
	}
	return true
}

// Regularize factorises a with the least relative shift of its diagonal, from
// floor up, that makes it definite. It fails only if a is not finite.
func (c *Cholesky) Regularize(a *mat.SymDense, floor float64) bool {
	shift := make([]float64, a.SymmetricDim())
	for ridge := floor; ridge < 1e3; ridge *= 100 {
		for i := range shift {
			shift[i] = ridge * a.At(i, i)
		}
		if c.Factorize(a, shift) {
			return true
		}
	}
	return false
}

// Solve sets dst to the solution for the right-hand side b. They may be the same slice.
func (c *Cholesky) Solve(dst, b []float64) {
	floats.MulTo(dst, b, c.scale)
	for i := range c.n {
		row := c.u[i*c.stride:][:c.n]
		dst[i] /= row[i]
		floats.AddScaled(dst[i+1:], -dst[i], row[i+1:])
	}
	for i := c.n - 1; i >= 0; i-- {
		row := c.u[i*c.stride:][:c.n]
		dst[i] = (dst[i] - floats.Dot(row[i+1:], dst[i+1:])) / row[i]
	}
	floats.Mul(dst, c.scale)
}

// Regress returns the least-squares coefficients of column target on the first
// n columns, from the Gram matrix of all columns. They are zero if it is not finite.
func Regress(gram *mat.SymDense, n, target int) []float64 {
	x := make([]float64, n)
	var c Cholesky
	if c.Regularize(Leading(gram, n), 1e-14) {
		c.Solve(x, mat.Col(nil, target, gram)[:n])
	}
	return x
}

// Leading returns the first n rows and columns of a, as a view.
func Leading(a *mat.SymDense, n int) *mat.SymDense {
	raw := a.RawSymmetric()
	raw.N = n
	var s mat.SymDense
	s.SetRawSymmetric(raw)
	return &s
}

// Whiten returns L⁻¹·rows, for the factor L with L·Lᵀ equal to the matrix. The rows are padded.
func (c *Cholesky) Whiten(rows [][]float64) [][]float64 {
	width := len(rows[0])
	data, at, white := make([]float64, c.n*width), make([]int, c.n), make([][]float64, c.n)
	for i, row := range rows {
		for k := range i {
			c.column[k] = c.u[k*c.stride+i]
		}
		at[i], white[i] = i*width, data[i*width:][:width]
		kernel.Combine(white[i], c.column[:i], data, at[:i])
		floats.AddScaled(white[i], -c.scale[i], row)
		floats.Scale(-1/c.u[i*c.stride+i], white[i])
	}
	return white
}

// Column sets dst to column j of the lower factor L, from row first on.
func (c *Cholesky) Column(dst []float64, j, first int) {
	for i := range dst {
		dst[i] = 0
		if row := first + i; row >= j && c.scale[row] > 0 {
			dst[i] = c.u[j*c.stride+row] / c.scale[row]
		}
	}
}
