package linalg

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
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
