// Package plural writes a number with its noun.
package plural

import "strconv"

// Of returns the number and the form of the noun that suits it.
func Of(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return strconv.Itoa(n) + " " + many
}

// Parameters returns the size of a model in words.
func Parameters(n int) string { return Of(n, "parameter", "parameters") }
