// Package linalg adds to gonum the few matrix operations that the fits share.
package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Zeros returns a matrix of zeros as a list of rows.
func Zeros(rows, cols int) [][]float64 {
	data := make([]float64, rows*cols)
	out := make([][]float64, rows)
	for i := range out {
		out[i] = data[i*cols : (i+1)*cols : (i+1)*cols]
	}
	return out
}

// Clone returns a deep copy of a list of rows.
func Clone[T int | float64](rows [][]T) [][]T {
	out := slices.Clone(rows)
	for i := range out {
		out[i] = slices.Clone(out[i])
	}
	return out
}

// Dense copies a list of rows, which must not be empty, into a matrix.
func Dense(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

// Rows copies a matrix into a list of rows.
func Rows(a mat.Matrix) [][]float64 {
	out := Zeros(a.Dims())
	for i := range out {
		mat.Row(out[i], i, a)
	}
	return out
}

// Column copies column j out of a list of rows.
func Column(rows [][]float64, j int) []float64 {
	out := make([]float64, len(rows))
	for i, row := range rows {
		out[i] = row[j]
	}
	return out
}

// Product returns the product of two or more matrices.
func Product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

// Apply returns a·x.
func Apply(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// Identity returns the n×n identity matrix.
func Identity(n int) *mat.Dense {
	a := mat.NewDense(n, n, nil)
	for i := range n {
		a.Set(i, i, 1)
	}
	return a
}

// Embed returns the n×n identity matrix with a in its top left corner.
func Embed(a mat.Matrix, n int) *mat.Dense {
	out := Identity(n)
	out.Copy(a)
	return out
}

// Finite reports whether x holds neither NaN nor an infinity.
func Finite(x ...float64) bool {
	for _, v := range x {
		if !(math.Abs(v) <= math.MaxFloat64) {
			return false
		}
	}
	return true
}

// Transpose returns the columns of a list of rows.
func Transpose(rows [][]float64) [][]float64 {
	out := Zeros(len(rows[0]), len(rows))
	for i, row := range rows {
		for j, v := range row {
			out[j][i] = v
		}
	}
	return out
}
