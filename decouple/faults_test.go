package decouple_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/sim"
)

// samplesOf returns samples of (a + b·c)³ in which c is made from a and b. The Jacobians are multiplied by sign.
func samplesOf(c func(a, b float64) float64, sign float64) *datasets.Samples {
	s, rng := new(datasets.Samples), testplant.Rand(1)
	for range 400 {
		a, b := rng.NormFloat64(), rng.NormFloat64()
		z := a + b*c(a, b)
		h := sign * 3 * z * z
		s.Points, s.Values = append(s.Points, []float64{a, b, c(a, b)}), append(s.Values, []float64{z * z * z})
		s.Jacobians = append(s.Jacobians, []float64{h, h * c(a, b), h * b})
	}
	return s
}

func TestAnArgumentThatIsConstant(t *testing.T) {
	for _, level := range []float64{0, 0.1, 2} {
		res, err := decouple.Samples(t.Context(), samplesOf(func(_, _ float64) float64 { return level }, 1), decouple.Options{})
		require.NoError(t, err)
		assert.Less(t, float64(res.HeldOutError), 1e-6)
		assert.Equal(t, []float64{0}, res.Factors.V[2])
		require.Len(t, res.Warnings, 1)
		assert.Contains(t, res.Warnings[0], "the points span 2 of the 3 directions")
	}
	res, err := decouple.Samples(t.Context(), samplesOf(func(a, b float64) float64 { return a - b }, 1), decouple.Options{Branches: 2})
	require.NoError(t, err)
	assert.Less(t, mat.Norm(linalg.Dense(res.Factors.V), math.Inf(1)), 10.0, "an argument that follows from the others")
}

func TestJacobiansThatContradictTheValues(t *testing.T) {
	o := decouple.Options{Branches: 1}
	res, err := decouple.Samples(t.Context(), samplesOf(func(a, b float64) float64 { return math.Sin(9*a*b) / 50 }, -1), o)
	require.NoError(t, err)
	assert.Contains(t, res.Warnings[0], "contradict")
	f := decouple.Func{Inputs: 2, Outputs: 2, Eval: toy.Function.Eval, Jacobian: func(dst, p []float64) {
		toy.Function.Jacobian(dst, p)
		dst[1], dst[2] = dst[2], dst[1]
	}}
	o.Domain = domain
	res, err = decouple.Function(t.Context(), f, o)
	require.NoError(t, err)
	assert.Contains(t, res.Warnings[0], "contradict")
}

func TestFunctionHonoursOrNamesEachOption(t *testing.T) {
	o := decouple.Options{Branches: 3}
	res, _ := onFreshPoints(t, toy, o)
	assert.Equal(t, sim.StopConverged, res.Stop)
	assert.Empty(t, res.Warnings)
	o.Steps, o.Ridge, o.Sparse = 1, new(0.1), true
	res, _ = onFreshPoints(t, toy, o)
	assert.Equal(t, sim.StopStepLimit, res.Stop)
	assert.Contains(t, res.Warnings[0], "no effect: --ridge, --sparse")
}

func TestAnEndedContextCallsNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	f := decouple.Func{Inputs: 2, Outputs: 1, Eval: func(_, _ []float64) { t.Error("the function was called") }}
	_, err := decouple.Function(ctx, f, decouple.Options{Domain: domain})
	assert.ErrorIs(t, err, context.Canceled)
}
