package reduce

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

// With lags the plant takes three branches, and the second gains little. With states it takes two, and more parameters.
func TestAScanIsNotDroppedOnItsWayToTheErrorOfItsSource(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = 0.6*y(k-1) - 0.25*y(k-2) + 0.5*u(k-1) + 0.25*u(k-2)^2 - 0.15*y(k-1)*u(k-1)")
	data := testplant.Noisy(testplant.Drive(plant, 400, 1.7, 3), 2, 1)
	res := inStages(t, data, "", linearModels, polynomialModels, polynomialBranches)
	assert.Equal(t, model.NARX, res.Model.Kind)
	assert.LessOrEqual(t, res.Model.Parameters(), 12)
}

func TestNoSplinesAreBegunIfAModelWithAnIntegratorIsFarAhead(t *testing.T) {
	t.Parallel()
	u := testplant.Steps(300, 5, 1)
	plant := testplant.Typed("y(k) = y(k-1) + 0.1*u(k-1) + 0.1*u(k-1)^3")
	both := func(ctx context.Context, r *reduction) {
		linear := r.ofOrder(1, true)
		r.Run(ctx, linear)
		lags := r.runAll(ctx, r.narx(1, 1, 0))[0]
		one := decouple.Options{Branches: 1, Degree: 3}
		scans := r.decouple(ctx, decoupling{source: linear, options: one}, decoupling{source: lags, options: one})
		require.Len(t, scans, 2)
		scans[1].Best.HeldOut = 10 * scans[0].Best.HeldOut
		splineBranches(ctx, r)
		assert.Len(t, r.begun, 2)
	}
	inStages(t, testplant.Noisy(testplant.Respond(plant, u), 1, 1), "", linearModels, both)
}
