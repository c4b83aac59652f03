package linalg

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Logarithm returns the principal logarithm of a matrix without eigenvalues on the closed negative axis.
// It takes square roots until a is near I, and then sums the series of 2·artanh((a − I)/(a + I)).
func Logarithm(a *mat.Dense) (*mat.Dense, error) {
	const near, mostRoots, terms = 0.25, 100, 16
	n, _ := a.Dims()
	identity, factor := Identity(n), 2.0
	var minus, plus, inverse mat.Dense
	for roots := 0; ; roots++ {
		minus.Sub(a, identity)
		// The norm of a power does not hang on the units of the states as that of the matrix does.
		if square := Product(&minus, &minus); mat.Norm(Product(square, square), 1) < math.Pow(near, 4) {
			break
		}
		var err error
		a, err = squareRoot(a)
		if err != nil || roots == mostRoots {
			return nil, errors.New("the matrix has no logarithm")
		}
		factor *= 2
	}
	plus.Add(a, identity)
	if err := Invert(&inverse, &plus); err != nil {
		return nil, err
	}
	power := Product(&minus, &inverse)
	square, sum := Product(power, power), mat.NewDense(n, n, nil)
	for i := range terms {
		minus.Scale(factor/float64(2*i+1), power)
		sum.Add(sum, &minus)
		power = Product(power, square)
	}
	return sum, nil
}

// squareRoot is the iteration of Denman and Beavers.
func squareRoot(a *mat.Dense) (*mat.Dense, error) {
	const mostSteps, settled = 100, 1e-9 // it converges quadratically, so the step after that is exact
	n, _ := a.Dims()
	root, inverse := mat.DenseCopyOf(a), Identity(n)
	for range mostSteps {
		var ofRoot, ofInverse, change mat.Dense
		if err := errors.Join(Invert(&ofRoot, root), Invert(&ofInverse, inverse)); err != nil {
			return nil, err
		}
		change.Sub(root, &ofInverse)
		root.Add(root, &ofInverse)
		root.Scale(0.5, root)
		inverse.Add(inverse, &ofRoot)
		inverse.Scale(0.5, inverse)
		if mat.Norm(&change, 1) <= settled*mat.Norm(root, 1) {
			return root, nil
		}
	}
	return nil, errors.New("the square root does not converge")
}

// MapEigenvalues returns the eigenvectors of a symmetric matrix as columns, each times a function
// of its eigenvalue and of the largest. It returns nil if there are none.
func MapEigenvalues(a mat.Matrix, f func(value, largest float64) float64) *mat.Dense {
	n, _ := a.Dims()
	values := mat.DenseCopyOf(a).RawMatrix().Data
	var eigen mat.EigenSym
	if !Finite(values...) || !eigen.Factorize(mat.NewSymDense(n, values), true) {
		return nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values = eigen.Values(nil)
	vectors.Apply(func(_, j int, v float64) float64 { return v * f(values[j], values[n-1]) }, &vectors)
	return &vectors
}
