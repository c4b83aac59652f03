package start_test

import (
	"math/cmplx"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// modalPlant returns a plant in modal form, with a pair of poles and a real one.
func modalPlant(pair complex128, single float64) *model.Model {
	f := &model.Polynomial{Exponents: monomial.All(4, 1), Coefficients: [][]float64{
		{0, real(pair), imag(pair), 0, 0.2},
		{0, -imag(pair), real(pair), 0, 0.1},
		{0, 0, 0, single, 0.3},
		{0, 1, 0.5, 1, 0},
	}}
	return &model.Model{Kind: model.StateSpace, Inputs: []string{"u"}, Outputs: []string{"y"}, States: 3, Function: f}
}

// ownRecord returns a plant's record, and the plant as its candidate.
func ownRecord(plant *model.Model) (*criterion.Record, tune.Candidate) {
	r := testplant.Prepared(testplant.Drive(plant, 200, 1, 1))
	return r, tune.Start(r, plant)
}

// The record is that of the unstable plant, so tuning would take a mode that is not held out of the circle again.
func TestStableReflectsAndHoldsAnUnstableMode(t *testing.T) {
	for name, c := range map[string]struct {
		plant *model.Model
		want  complex128
		held  form.Name
	}{
		"pair": {modalPlant(cmplx.Rect(1.002, 0.4), 0.5), cmplx.Rect(1/1.002, 0.4), form.At(form.Monomial, 0, 2)},
		"real": {modalPlant(cmplx.Rect(0.8, 0.4), 1.002), 1 / 1.002, form.At(form.Monomial, 2, 3)},
	} {
		t.Run(name, func(t *testing.T) {
			given := c.plant.Clone()
			r, unstable := ownRecord(c.plant)
			stable := start.Stable(t.Context(), r, unstable, tune.Settings{Steps: 20})
			pole := stable.Model.Poles()[0]
			assert.InDelta(t, cmplx.Abs(c.want), cmplx.Abs(pole), 1e-12)
			assert.InDelta(t, real(c.want), real(pole), 1e-12)
			assert.True(t, stable.Held[c.held])

			untuned := start.Stable(t.Context(), r, unstable, tune.Settings{})
			assert.Less(t, stable.Error, 0.8*untuned.Error, "the rest is tuned again")
			assert.Equal(t, given, unstable.Model)
			assert.False(t, unstable.Held[c.held])
		})
	}
}

func TestStableLeavesAStableModelAlone(t *testing.T) {
	r, c := ownRecord(modalPlant(cmplx.Rect(0.999, 0.4), 1))
	assert.Equal(t, c, start.Stable(t.Context(), r, c, tune.Settings{Steps: 20}))
}

func TestStableLeavesAPlantThatIsKnownToBeUnstable(t *testing.T) {
	r, c := ownRecord(modalPlant(cmplx.Rect(1.002, 0.4), 0.5))
	r.Unstable = true
	assert.Equal(t, c, start.Stable(t.Context(), r, c, tune.Settings{Steps: 20}))
}

func TestModalFormKeepsThePolesWithFewerParameters(t *testing.T) {
	linear := estimator(testplant.Prepared(testplant.Drive(threePoles, 300, 1, 1)), nil, 10)
	dense := linear.Order(t.Context(), 3)
	modal := linear.Modal(t.Context(), dense)
	assertPoles(t, threePoles, modal.Model, 1e-6)
	assert.Less(t, modal.Error, 1e-6)
	assert.Less(t, modal.Model.Parameters(), dense.Model.Parameters())
}

func TestLargeOrderRecoversTheModesOfAStructure(t *testing.T) {
	plant := testplant.Structure(5, 0.4, 1)
	plant.Function.(*model.Decoupled).Branches[0].Coefficients[3] = 0 // no cubic spring
	require.Greater(t, plant.States, start.DenseStates)
	r := testplant.Prepared(testplant.Noisy(testplant.Drive(plant, 500, 1, 1), 1, 1))
	c := estimator(r, nil, 10).Order(t.Context(), plant.States)
	assertPoles(t, plant, c.Model, 0.002)
	assert.InEpsilon(t, 0.01, c.Error, 0.1)
}

// Five modes have to stand for eight. An estimate of just that order leaves half of the output unexplained.
func TestAnOrderThatIsTooLowKeepsTheStrongestModes(t *testing.T) {
	plant := testplant.Structure(8, 0.4, 5)
	plant.Function.(*model.Decoupled).Branches[0].Coefficients[3] = 0 // no cubic spring
	r := testplant.Prepared(testplant.Noisy(testplant.Drive(plant, 800, 1, 5), 1, 5))
	assert.Less(t, estimator(r, nil, 10).Order(t.Context(), 10).Error, 0.48)
}
