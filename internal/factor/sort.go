package factor

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// rising returns the indices that sort z. It deals the values into as many even
// buckets and sorts each, which takes linear time unless they are bunched.
func rising(z []float64) []int32 {
	n, lo := len(z), floats.Min(z)
	scale := float64(n-1) / (floats.Max(z) - lo)
	bucket := func(v float64) int {
		if at := (v - lo) * scale; at > 0 {
			return int(min(at, float64(n-1)))
		}
		return 0
	}
	next, order := make([]int32, n+1), make([]int32, n)
	for _, v := range z {
		next[bucket(v)+1]++
	}
	for b := range n {
		next[b+1] += next[b]
	}
	for k, v := range z {
		b := bucket(v)
		order[next[b]] = int32(k)
		next[b]++
	}
	from := int32(0)
	for _, to := range next[:n] {
		if to-from > 1 {
			slices.SortStableFunc(order[from:to], func(a, b int32) int { return cmp.Compare(z[a], z[b]) })
		}
		from = to
	}
	return order
}
