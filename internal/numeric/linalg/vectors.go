package linalg

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
)

// Combine returns Σ c[i]·rows[i].
func Combine(c []float64, rows [][]float64) []float64 {
	x := make([]float64, len(rows[0]))
	for i, row := range rows {
		floats.AddScaled(x, c[i], row)
	}
	return x
}

// Inner returns the inner products of all pairs of rows.
func Inner(rows [][]float64) [][]float64 {
	products := Zeros(len(rows), len(rows))
	for i, a := range rows {
		for j, b := range rows[:i+1] {
			products[i][j] = floats.Dot(a, b)
			products[j][i] = products[i][j]
		}
	}
	return products
}

// Squares returns the sum of the squares of all elements.
func Squares(rows [][]float64) float64 {
	var sum float64
	for _, x := range rows {
		sum += floats.Dot(x, x)
	}
	return sum
}

// Gaussian returns n standard normal draws.
func Gaussian(n int, rng *rand.Rand) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// Unit returns unit vector i of length n.
func Unit(n, i int) []float64 {
	x := make([]float64, n)
	x[i] = 1
	return x
}

// LeastSquares regresses a target on columns, and returns the coefficients and the residuals. Nil weights are ones.
func LeastSquares(columns [][]float64, target, weights []float64) (coefficients, residuals []float64) {
	n := len(columns)
	gram, row := kernel.NewGram(n+1), make([]float64, kernel.Pad(n+1))
	for k, y := range target {
		for i, column := range columns {
			row[i] = column[k]
		}
		row[n] = y
		if weights == nil {
			gram.Add(row, 1)
		} else {
			gram.Add(row, weights[k])
		}
	}
	coefficients = Regress(gram.Sum(), n, n)
	return coefficients, floats.SubTo(make([]float64, len(target)), target, Combine(coefficients, columns))
}
