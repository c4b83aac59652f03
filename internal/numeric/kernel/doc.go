// Package kernel holds the two inner loops in which fitting spends its time:
// the Gram matrix XᵀX and linear combinations of rows.
//
// On amd64 processors with AVX2 and FMA both run in assembly, and a wide Gram
// matrix uses AVX-512 where there is that, with the same result. Elsewhere, and
// under the purego build tag, they run on gonum. The two differ in rounding only.
package kernel

// lanes is the number of float64 values in a vector register.
const lanes = 4

// Pad rounds n up to the row length that the kernels need.
func Pad(n int) int { return (n + lanes - 1) / lanes * lanes }
