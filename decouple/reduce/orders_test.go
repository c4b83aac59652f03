package reduce

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

// filtered returns the response of a typed linear model.
func filtered(plant string, u []float64) []float64 {
	return testplant.Respond(testplant.Typed(plant), u).Experiments[0].Y[0]
}

// signedRoot applies a curve like that of a valve.
func signedRoot(x []float64) []float64 {
	y := make([]float64, len(x))
	for k, z := range x {
		y[k] = math.Copysign(math.Sqrt(math.Abs(z)+0.1)-math.Sqrt(0.1), z)
	}
	return y
}

// A slow resonance after the curve hides the one before it, and without that no branch predicts well.
func TestHigherOrdersAreTriedIfBranchesFitFarBetterThanTheyPredict(t *testing.T) {
	t.Parallel()
	u := filtered("y(k) = 1.14*y(k-1) - 0.41*y(k-2) + 0.5*u(k)", testplant.Gaussian(testplant.Rand(15), 400, 1))
	before := filtered("y(k) = 1.58*y(k-1) - 0.84*y(k-2) + 0.2*u(k-1)", u)
	y := filtered("y(k) = 1.956*y(k-1) - 0.973*y(k-2) + 0.02*u(k-1)", signedRoot(before))
	data := testplant.Noisy(testplant.Record(u, y), 1, 1)
	assert.Less(t, float64(inStages(t, data, "", stages...).HeldOutError), 3.0)

	const bound = 34
	res, err := Run(t.Context(), data, Options{Kind: model.StateSpace, MaxParameters: bound})
	require.NoError(t, err)
	isTooLarge := func(trial Trial) bool { return strings.Contains(trial.Description, "spline") && trial.Parameters > bound }
	assert.Equal(t, 2, len(res.Tried)-len(slices.DeleteFunc(res.Tried, isTooLarge)), "the first two probes are the last")
}

func TestWhiteErrorsOfSeveralBranchesDoNotRuleOutAMissingState(t *testing.T) {
	t.Parallel()
	const lags = "y(k) = 1.54*y(k-1) - 0.564*y(k-2) + 0.1*a(k-1) - 0.06*a(k-2) + 0.9*b(k-1) - 0.846*b(k-2)"
	a := testplant.Gaussian(testplant.Rand(1), 400, 1)
	b := testplant.Gaussian(testplant.Rand(51), 400, 1)
	data := testplant.Respond(testplant.Typed(lags), a, b)
	y := data.Experiments[0].Y[0]
	floats.AddTo(y, signedRoot(y), filtered("y(k) = 0.6*y(k-1) + 0.3*u(k-1) - 0.1*u(k-2)", a))
	res := inStages(t, testplant.Noisy(data, 1, 1), model.StateSpace, stages...)
	assert.Less(t, float64(res.HeldOutError), 1.3)
}
