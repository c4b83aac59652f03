package start_test

import (
	"math/cmplx"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// estimator returns an estimator of linear models that tunes for so many steps. With none, its starts show as they are.
func estimator(r *criterion.Record, delays []int, steps int) *start.Linear {
	return &start.Linear{Record: r, Delays: delays, Settings: tune.Settings{Steps: steps}}
}

// noisyRecord returns the response of a model, with 1% of noise.
func noisyRecord(m *model.Model, inputs ...[]float64) *criterion.Record {
	return testplant.Prepared(testplant.Noisy(testplant.Respond(m, inputs...), 1, 1))
}

// assertPoles checks that a model has as many poles as the plant, and one near each.
func assertPoles(t *testing.T, plant, found *model.Model, within float64) {
	t.Helper()
	require.NotNil(t, found)
	poles := found.Poles()
	require.Len(t, poles, len(plant.Poles()))
	for _, want := range plant.Poles() {
		near := func(pole complex128) bool { return cmplx.Abs(pole-want) <= within }
		assert.True(t, slices.ContainsFunc(poles, near), "%.4f is not among %.4f", want, poles)
	}
}

func TestTermsFollowTheDegreeOfEachEquationAndKeepAnIntegratorOutOfTheStates(t *testing.T) {
	m := testplant.Typed("a(k+1) = 0.5*a(k) + u(k)\nb(k+1) = b(k) + u(k)\ny(k) = a(k) + b(k)")
	r := testplant.Prepared(testplant.Drive(m, 100, 1, 1))
	c := start.Terms{Variables: 2, Degree: 2, OutputDegree: 3}.Added(r, tune.Start(r, m))
	nonlinear := make([]int, 3)
	for _, p := range form.Free(c.Model.Function, c.Held) {
		if p.Nonlinear {
			nonlinear[p.Result]++
		}
	}
	assert.Equal(t, []int{1, 1, 7}, nonlinear, "a² in each state, and all squares and cubes of a and b in the output")
}

// No linear model shows anything of this plant.
func TestAWienerStartFindsAResonanceBehindASquare(t *testing.T) {
	plant := testplant.Typed("a(k+1) = 1.2*a(k) - 0.9*b(k) + u(k)\nb(k+1) = a(k)\ny(k) = b(k)^2")
	r := testplant.Prepared(testplant.Noisy(testplant.Drive(plant, 300, 1, 1), 1, 1))
	untuned := estimator(r, nil, 0).Wiener(t.Context(), 2, start.Terms{Variables: 2, Degree: 1, OutputDegree: 2})
	assert.Less(t, untuned.Error, 0.6, "the best of the draws is near already")
}
