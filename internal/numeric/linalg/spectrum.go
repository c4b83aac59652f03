package linalg

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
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
		scale[i] = math.Sqrt(a.At(i, i))
		if !(scale[i] > 1e-150) {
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

// Whitening returns the matrix that takes points about their mean to unit covariance, and the one that takes
// them back. Directions in which the points do not vary are left out, so neither need be square. Both are nil
// if no direction is left. The listed coordinates count as constant, whatever rounding has left of their variance.
func Whitening(covariance *mat.SymDense, constant []int) (whiten, color *mat.Dense) {
	const rounding = 1e-13 // of a variance of 1
	n := covariance.SymmetricDim()
	varying := mat.NewSymDense(n, nil)
	varying.CopySym(covariance)
	for _, i := range constant {
		for j := range n {
			varying.SetSym(i, j, 0)
		}
	}
	root, inverse := Root(varying, rounding)
	variances := Product(inverse, varying, inverse.T())
	var forth, back [][]float64
	for i := range n {
		if variances.At(i, i) > 0.5 { // it is 1 unless the floor raised it
			forth, back = append(forth, mat.Row(nil, i, inverse)), append(back, mat.Col(nil, i, root))
		}
	}
	if forth == nil {
		return nil, nil
	}
	whiten, color = Dense(forth), Dense(Transpose(back))
	for _, i := range constant {
		whiten.SetCol(i, make([]float64, len(forth)))
		color.SetRow(i, make([]float64, len(forth)))
	}
	return whiten, color
}

// Eigenvectors returns the eigenvectors of a symmetric matrix as columns, that of the largest eigenvalue first, or nil.
func Eigenvectors(a mat.Symmetric) *mat.Dense {
	var e mat.EigenSym
	if !Finite(mat.Sum(a)) || !e.Factorize(a, true) {
		return nil
	}
	var vectors mat.Dense
	e.VectorsTo(&vectors)
	for i := range a.SymmetricDim() {
		slices.Reverse(vectors.RawRowView(i))
	}
	return &vectors
}

// RelativeEigenvectors returns L times the eigenvectors of L⁻¹·a·L⁻ᵀ, where L·Lᵀ is b with its
// diagonal raised by the share floor. It returns nil if there are none.
func RelativeEigenvectors(a, b *mat.SymDense, floor float64) *mat.Dense {
	var factor Cholesky
	if !factor.Regularize(b, floor) {
		return nil
	}
	n := a.SymmetricDim()
	padded := func(m mat.Matrix) [][]float64 {
		rows := Zeros(n, kernel.Pad(n))
		for i, row := range rows {
			mat.Row(row[:n], i, m)
		}
		return rows
	}
	half := Dense(factor.Whiten(padded(a))).Slice(0, n, 0, n)
	relative := mat.DenseCopyOf(Dense(factor.Whiten(padded(half.T()))).Slice(0, n, 0, n))
	vectors := Eigenvectors(mat.NewSymDense(n, relative.RawMatrix().Data))
	if vectors == nil {
		return nil
	}
	columns := Zeros(n, n)
	for j, column := range columns {
		factor.Column(column, j, 0)
	}
	return Product(Dense(columns).T(), vectors)
}
