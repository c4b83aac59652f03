package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Backward drops the least useful term of a regression on column target again and
// again, but none of the first forced. It visits each subset with the sum of squares that it has lost.
func Backward(gram *mat.SymDense, target int, terms []int, forced int, visit func(terms []int, lost float64)) {
	var a, inverse mat.SymDense
	var solver mat.Cholesky
	a.SubsetSym(gram, terms)
	if !solver.Factorize(&a) {
		return
	}
	_ = solver.InverseTo(&inverse) // a poor condition only makes the offer a poor one
	x := make([]float64, len(terms))
	for i := range terms {
		for k, t := range terms {
			x[i] += inverse.At(i, k) * gram.At(t, target)
		}
	}
	left, lost := slices.Clone(terms), 0.0
	for len(left) > max(1, forced) {
		drop, loss := -1, math.Inf(1)
		for i := forced; i < len(terms); i++ {
			if v := x[i] * x[i] / inverse.At(i, i); v >= 0 && v < loss && slices.Contains(left, terms[i]) {
				drop, loss = i, v
			}
		}
		if drop < 0 {
			return
		}
		column := mat.Col(nil, drop, &inverse)
		floats.AddScaled(x, -x[drop]/column[drop], column)
		inverse.SymRankOne(&inverse, -1/column[drop], mat.NewVecDense(len(column), column))
		left, lost = slices.DeleteFunc(left, func(t int) bool { return t == terms[drop] }), lost+loss
		visit(left, lost)
	}
}
