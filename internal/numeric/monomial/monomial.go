// Package monomial lists monomials and evaluates them from shared sub-products.
package monomial

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strconv"
	"strings"
)

// Count returns the number of monomials in n variables up to the given degree,
// the constant included. It is a float64 because it can exceed any integer.
func Count(n, degree int) float64 {
	count := 1.0
	for d := 1; d <= degree; d++ {
		count = count * float64(n+d) / float64(d)
	}
	return count
}

// All returns the exponents of those monomials by rising degree: the constant,
// then the variables in their order, and so on.
func All(n, degree int) [][]int {
	all, last := [][]int{make([]int, n)}, []int{0}
	for t := 0; t < len(all) && Degree(all[t]) < degree; t++ {
		for v := last[t]; v < n; v++ {
			e := slices.Clone(all[t])
			e[v]++
			all, last = append(all, e), append(last, v)
		}
	}
	return all
}

// Degree returns the sum of the exponents.
func Degree(exponents []int) int {
	degree := 0
	for _, e := range exponents {
		degree += e
	}
	return degree
}

// Compare orders monomials as All does.
func Compare(a, b []int) int {
	return cmp.Or(cmp.Compare(Degree(a), Degree(b)), slices.Compare(b, a))
}

// Key returns a map key for a monomial.
func Key(exponents []int) string {
	var key []byte
	for v, e := range exponents {
		if e > 0 {
			key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(v)), uint64(e))
		}
	}
	return string(key)
}

// Text writes a monomial in the given names. It is empty for a constant.
func Text(names []string, exponents ...int) string {
	var factors []string
	for k, e := range exponents {
		if e == 1 {
			factors = append(factors, names[k])
		} else if e > 1 {
			factors = append(factors, names[k]+"^"+strconv.Itoa(e))
		}
	}
	return strings.Join(factors, "*")
}
