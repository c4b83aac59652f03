package linalg

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// definite returns a positive definite matrix whose rows differ in size by many decades.
func definite(rng *rand.Rand, n int) *mat.SymDense {
	x := mat.NewDense(n, 2*n+2, nil)
	x.Apply(func(i, _ int, _ float64) float64 { return rng.NormFloat64() * math.Pow(10, float64(i%5)) }, x)
	var a mat.SymDense
	a.SymOuterK(1, x)
	return &a
}

func TestCholeskySolves(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var c Cholesky
	for _, n := range []int{1, 4, 7, 7, 41} {
		a, want := definite(rng, n), make([]float64, n)
		for i := range want {
			want[i] = rng.NormFloat64()
		}
		require.True(t, c.Factorize(a, nil))
		got := Apply(a, want)
		c.Solve(got, got)
		require.InDeltaSlice(t, want, got, 1e-9)
	}
}

func TestCholeskyOnDegenerateMatrices(t *testing.T) {
	var c Cholesky
	require.False(t, c.Factorize(mat.NewSymDense(2, []float64{1, 2, 2, 1}), nil))
	require.False(t, c.Regularize(mat.NewSymDense(2, []float64{1, math.NaN(), 0, 1}), 1e-12))
	require.True(t, c.Factorize(mat.NewSymDense(2, []float64{0, 0, 0, 4}), nil))
	x := []float64{0, 2}
	c.Solve(x, x)
	require.Equal(t, []float64{0, 0.5}, x)
}

func TestRoot(t *testing.T) {
	a := definite(rand.New(rand.NewPCG(2, 2)), 6)
	r, inverse := Root(a, 1e-12)
	require.True(t, mat.EqualApprox(Product(inverse, a, inverse.T()), Identity(6), 1e-10))
	require.True(t, mat.EqualApprox(Product(inverse, r), Identity(6), 1e-10))
}
