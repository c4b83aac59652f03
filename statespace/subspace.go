package statespace

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// horizons returns the lengths of past and future to try for an order. Each
// needs more windows in the record than a window has values.
func horizons(r *engine.Record, states int) []int {
	signals, least := len(r.Inputs)+len(r.Outputs), (states+len(r.Outputs)-1)/len(r.Outputs)+1
	return slices.DeleteFunc(slices.Compact([]int{least, max(least, 10), max(least, 20), max(least, 40)}), func(h int) bool {
		windows := 0
		for e := range r.Data.Experiments {
			windows += max(0, new(r.Fitted(e)).Len()-2*h+1)
		}
		return windows < 3*h*signals || h > least && 2*h*signals > 600
	})
}

// observability returns two estimates of the extended observability matrix for
// the standardised outputs, with their columns in falling order of importance:
// by PO-MOESP (Verhaegen 1994), and with the canonical variate weighting.
//
// The triangular factor that both need comes from the Gram matrix of the
// windows [1, future inputs, past inputs and outputs, future outputs].
func observability(r *engine.Record, h int) []*mat.Dense {
	inputs, outputs := len(r.Inputs), len(r.Outputs)
	past, future := 1+h*inputs, 1+h*(2*inputs+outputs)
	n := future + h*outputs
	gram, row := kernel.NewGram(n), make([]float64, kernel.Pad(n))
	window := func(dst []float64, signals [][]float64, sizes []engine.Signal, from int) {
		for i, s := range sizes {
			for lag, v := range signals[i][from:][:h] {
				dst[lag*len(sizes)+i] = (v - s.Mean) / s.Std
			}
		}
	}
	row[0] = 1
	for i := range r.Data.Experiments {
		e := r.Fitted(i)
		for k := h; k+h <= e.Len(); k++ {
			window(row[1:], e.U, r.Inputs, k)
			window(row[past:], e.U, r.Inputs, k-h)
			window(row[past+h*inputs:], e.Y, r.Outputs, k-h)
			window(row[future:], e.Y, r.Outputs, k)
			gram.Add(row, 1)
		}
	}
	sum := gram.Sum()
	for i := 1; i < n; i++ {
		sum.SetSym(i, i, sum.At(i, i)+1e-11*sum.At(0, 0))
	}
	var factor mat.Cholesky
	var l mat.TriDense
	if !factor.Factorize(sum) {
		return nil
	}
	factor.LTo(&l)
	dense := mat.DenseCopyOf(&l)
	projected, rest := dense.Slice(future, n, past, future), dense.Slice(future, n, past, n)
	root, inverse := linalg.Root(linalg.Product(rest, rest.T()), 1e-9)
	var estimates []*mat.Dense
	for _, weight := range [][2]*mat.Dense{{linalg.Identity(h * outputs), linalg.Identity(h * outputs)}, {inverse, root}} {
		var svd mat.SVD
		var u mat.Dense
		if svd.Factorize(linalg.Product(weight[0], projected), mat.SVDThinU) {
			svd.UTo(&u)
			estimates = append(estimates, linalg.Product(weight[1], &u))
		}
	}
	return estimates
}

// shift returns A and C of the given order from the shift structure of an observability matrix.
func shift(gamma *mat.Dense, states, outputs int) (a, c *mat.Dense, ok bool) {
	rows, _ := gamma.Dims()
	var svd mat.SVD
	if rows-outputs < states || !svd.Factorize(gamma.Slice(0, rows-outputs, 0, states), mat.SVDThin) || svd.Rank(1e-12) == 0 {
		return nil, nil, false
	}
	a = new(mat.Dense)
	svd.SolveTo(a, gamma.Slice(outputs, rows, 0, states), svd.Rank(1e-12))
	return stabilize(a), mat.DenseCopyOf(gamma.Slice(0, outputs, 0, states)), true
}

// stabilize reflects the poles of a that lie outside the unit circle.
func stabilize(a *mat.Dense) *mat.Dense {
	const most = 1 - 1e-6
	radius := linalg.Radius(a)
	if radius <= most {
		return a
	}
	var eigen mat.Eigen
	if n, _ := a.Dims(); eigen.Factorize(a, mat.EigenRight) {
		var vectors mat.CDense
		eigen.VectorsTo(&vectors)
		// A·[Re v, Im v] = [Re λv, Im λv] for each pair, so the real basis gives the new A.
		basis, image := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
		for j, pole := range eigen.Values(nil) {
			part := func(v complex128) float64 { return real(v) }
			if imag(pole) < 0 {
				part = func(v complex128) float64 { return imag(v) }
			}
			if size := cmplx.Abs(pole); size > most {
				pole *= complex(math.Min(most, 1/size)/size, 0)
			}
			for i := range n {
				basis.Set(j, i, part(vectors.At(i, j)))
				image.Set(j, i, part(pole*vectors.At(i, j)))
			}
		}
		var reflected mat.Dense
		if reflected.Solve(basis, image) == nil && linalg.Radius(&reflected) < 1 {
			return mat.DenseCopyOf(reflected.T())
		}
	}
	a.Scale(most/radius, a)
	return a
}
