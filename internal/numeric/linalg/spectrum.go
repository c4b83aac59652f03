package linalg

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Eigenvalues returns the eigenvalues of a, largest first, or nil if they cannot be computed.
func Eigenvalues(a *mat.Dense) []complex128 {
	var e mat.Eigen
	if !Finite(mat.Sum(a)) || !e.Factorize(a, mat.EigenNone) {
		return nil
	}
	values := e.Values(nil)
	slices.SortStableFunc(values, func(x, y complex128) int { return cmp.Compare(cmplx.Abs(y), cmplx.Abs(x)) })
	return values
}

// Radius returns the spectral radius of a, or +Inf if it cannot be computed.
func Radius(a *mat.Dense) float64 {
	if values := Eigenvalues(a); values != nil {
		return cmplx.Abs(values[0])
	}
	return math.Inf(1)
}

// Root returns r and its inverse such that r·rᵀ is the positive semidefinite
// matrix a. The eigenvalues of a, scaled to a unit diagonal, are first raised
// to floor, so the inverse always exists. Only the upper triangle is read.
func Root(a mat.Matrix, floor float64) (r, inverse *mat.Dense) {
	n, _ := a.Dims()
	scale := make([]float64, n)
	for i := range scale {
		if scale[i] = math.Sqrt(a.At(i, i)); !(scale[i] > 1e-150) {
			scale[i] = 1
		}
	}
	scaled := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			scaled.SetSym(i, j, a.At(i, j)/(scale[i]*scale[j]))
		}
	}
	r, inverse = Identity(n), Identity(n)
	var e mat.EigenSym
	if !Finite(mat.Sum(scaled)) || !e.Factorize(scaled, true) {
		return r, inverse
	}
	var vectors mat.Dense
	e.VectorsTo(&vectors)
	for j, value := range e.Values(nil) {
		s := math.Sqrt(max(value, floor))
		for i := range n {
			r.Set(i, j, scale[i]*vectors.At(i, j)*s)
			inverse.Set(j, i, vectors.At(i, j)/(s*scale[i]))
		}
	}
	return r, inverse
}

// Moments returns the mean and the covariance of two or more points.
func Moments(points [][]float64) ([]float64, *mat.SymDense) {
	mean := make([]float64, len(points[0]))
	for j := range mean {
		mean[j] = stat.Mean(Column(points, j), nil)
	}
	var cov mat.SymDense
	stat.CovarianceMatrix(&cov, Dense(points), nil)
	return mean, &cov
}

// Invert sets dst to the inverse of a. A poor condition is no error, since
// signals in different units give one; a result that is not finite is.
func Invert(dst, a *mat.Dense) error {
	if !Finite(mat.Sum(a)) {
		return mat.ErrSingular
	}
	var condition mat.Condition
	if err := dst.Inverse(a); err != nil && (!errors.As(err, &condition) || !Finite(float64(condition), mat.Sum(dst))) {
		return err
	}
	return nil
}
