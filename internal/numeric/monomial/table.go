package monomial

import (
	"maps"
	"slices"
)

// Table gathers the terms of several polynomials under one list of monomials.
type Table struct {
	rows    int
	columns map[string]column
}

type column struct {
	exponents    []int
	coefficients []float64
}

// NewTable returns an empty table for so many polynomials.
func NewTable(rows int) *Table { return &Table{rows, map[string]column{}} }

// Add adds a term to one polynomial, and returns the number of monomials so far.
func (t *Table) Add(row int, exponents []int, coefficient float64) int {
	key := Key(exponents)
	if _, ok := t.columns[key]; !ok {
		t.columns[key] = column{exponents, make([]float64, t.rows)}
	}
	t.columns[key].coefficients[row] += coefficient
	return len(t.columns)
}

// Sorted returns the monomials in the order of All, and a row of coefficients for
// each polynomial. An empty table gives the constant 0 in n variables.
func (t *Table) Sorted(n int) (exponents [][]int, coefficients [][]float64) {
	if len(t.columns) == 0 {
		t.Add(0, make([]int, n), 0)
	}
	coefficients = make([][]float64, t.rows)
	for _, c := range slices.SortedFunc(maps.Values(t.columns), func(a, b column) int {
		return Compare(a.exponents, b.exponents)
	}) {
		exponents = append(exponents, c.exponents)
		for j, v := range c.coefficients {
			coefficients[j] = append(coefficients[j], v)
		}
	}
	return exponents, coefficients
}
