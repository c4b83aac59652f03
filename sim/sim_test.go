package sim_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// firstOrder is y(k) = a·y(k−1) + u(k) + b·y(k−1)³.
func firstOrder(a, b float64) *model.Model {
	return &model.Model{Kind: model.NARX, Inputs: []string{"u"}, Outputs: []string{"y"}, Regressors: []model.Regressor{{Signal: "y", Lag: 1}, {Signal: "u"}},
		Function: &model.Polynomial{Exponents: [][]int{{1, 0}, {0, 1}, {3, 0}}, Coefficients: [][]float64{{a, 1, b}}}}
}

func TestStepperAgreesWithSimulateAndGoesOnFromItsState(t *testing.T) {
	delayed := testplant.Form{Kind: model.StateSpace}.Model(1)
	delayed.Delays = []int{7, 2}
	for _, m := range []*model.Model{testplant.Form{Kind: model.NARX}.Model(1), delayed} {
		data := testplant.Drive(m, 20, 1, 1)
		e := data.Experiments[0]
		s, err := sim.Simulate(t.Context(), m, data, sim.Options{Warmup: new(0)})
		require.NoError(t, err)
		assert.Equal(t, e.Y, s.Runs[0].Y)

		stepper, err := sim.NewStepper(m)
		require.NoError(t, err)
		y := make([]float64, 2)
		detour := []float64{0.1, 0.2}
		for k, u := range linalg.Transpose(e.U) {
			saved := stepper.State(nil)
			require.NoError(t, stepper.Step(y, detour))
			require.NoError(t, stepper.Reset(saved))
			require.NoError(t, stepper.Step(y, u))
			require.Equal(t, linalg.Column(e.Y, k), y, "%s, sample %d", m.Kind, k)
		}
		assert.Zero(t, testing.AllocsPerRun(200, func() { _ = stepper.Step(y, detour) }))
		require.NoError(t, stepper.Reset(nil))
		require.NoError(t, stepper.Step(y, linalg.Column(e.U, 0)))
		assert.Equal(t, linalg.Column(e.Y, 0), y)
	}
}

func TestSimulationDoesNotAllocatePerSample(t *testing.T) {
	m := firstOrder(0.5, -0.1)
	allocations := func(samples int) float64 {
		data := testplant.Drive(m, samples, 1, 1)
		return testing.AllocsPerRun(3, func() { _, _ = sim.Simulate(t.Context(), m, data, sim.Options{}) })
	}
	assert.InDelta(t, allocations(100), allocations(10_000), 2)
}

func TestNoLagCrossesExperiments(t *testing.T) {
	data, err := datasets.Combine(testplant.Record([]float64{1, 0}, []float64{0, 0}), testplant.Record([]float64{0, 2}, []float64{0, 0}))
	require.NoError(t, err)
	s, err := sim.Simulate(t.Context(), firstOrder(0.5, 0), data, sim.Options{Warmup: new(0)})
	require.NoError(t, err)
	assert.Equal(t, []float64{1, 0.5, 0, 2}, slices.Concat(s.Runs[0].Y[0], s.Runs[1].Y[0]))
}

func TestMetricsAndOneStep(t *testing.T) {
	data := testplant.Record([]float64{0, 0, 0}, []float64{8, 5, 1})
	scores, err := sim.Compare(t.Context(), data, sim.Options{Warmup: new(1)}, firstOrder(0.5, 0), firstOrder(1, 0))
	require.NoError(t, err)
	m := scores[0].Data[0] // simulated 4, 2 against 5, 1
	assert.InDeltaSlice(t, []float64{1, 100 * math.Sqrt(2.0/26), 50}, []float64{m.RMSE, float64(m.Relative), float64(m.Fit)}, 1e-12)
	assert.InDelta(t, math.Sqrt(26), scores[1].First[0].RMSE, 1e-12)

	s, err := sim.Simulate(t.Context(), firstOrder(0.5, 0), data, sim.Options{Warmup: new(1), OneStep: true})
	require.NoError(t, err)
	assert.Equal(t, []float64{8, 4, 2.5}, s.Runs[0].Y[0])
	stepper, err := sim.NewStepper(firstOrder(0.5, 0))
	require.NoError(t, err)
	y := []float64{0}
	require.NoError(t, stepper.Step(y, []float64{0}))
	require.NoError(t, stepper.Observe([]float64{8}))
	require.NoError(t, stepper.Step(y, []float64{0}))
	assert.Equal(t, []float64{4}, y)
}

func TestDivergenceIsMarkedAndOthersAreScored(t *testing.T) {
	wild, data := firstOrder(0.5, 1), testplant.Record(slices.Repeat([]float64{2}, 40), make([]float64, 40))
	wild.InputRange, data.Experiments[0].FirstRow = []model.Range{{Lo: -1, Hi: 1}}, 101
	_, err := sim.Simulate(t.Context(), wild, data, sim.Options{Warmup: new(0)})
	var d *sim.DivergenceError
	require.ErrorAs(t, err, &d)
	assert.Equal(t, sim.DivergenceError{Row: 106, Signal: "y", Input: "u", Reach: 2}, *d)
	scores, err := sim.Compare(t.Context(), data, sim.Options{}, wild, firstOrder(0.5, 0))
	require.NoError(t, err)
	assert.NotNil(t, scores[0].Divergence)
	assert.Contains(t, scores[0].Warnings[0], "reaches 2 times the range")
	assert.Len(t, scores[1].Data, 1)
}

func TestCompareByName(t *testing.T) {
	data := testplant.Drive(firstOrder(0.5, 0), 50, 1, 1)
	e := &data.Experiments[0]
	data.Inputs, e.U = []string{"other", "u"}, [][]float64{e.Y[0], e.U[0]}
	_, err := sim.Compare(t.Context(), data, sim.Options{}, firstOrder(0.5, 0))
	require.ErrorContains(t, err, "the model does not fit the data")
	scores, err := sim.Compare(t.Context(), data, sim.Options{ByName: true}, firstOrder(0.5, 0))
	require.NoError(t, err)
	assert.Zero(t, scores[0].Data[0].RMSE)
}

func TestHeldBranchesStayBounded(t *testing.T) {
	testenv.Check(t, func(t *rapid.T) {
		form := testplant.Form{Kind: rapid.SampledFrom([]model.Kind{model.NARX, model.StateSpace}).Draw(t, "kind"),
			Basis: rapid.SampledFrom([]model.Basis{model.BasisPolynomial, model.BasisSpline}).Draw(t, "basis"), Outside: model.OutsideHold}
		m, seed := form.Model(rapid.Uint64().Draw(t, "model")), rapid.Uint64().Draw(t, "input")
		for _, row := range m.Function.(*model.Decoupled).W {
			floats.Scale(100, row)
		}
		require.True(t, m.Bounded())
		for _, y := range testplant.Drive(m, 500, 100, seed).Experiments[0].Y {
			require.Less(t, floats.Norm(y, math.Inf(1)), 2000.0)
		}
	})
}

func TestTuneRecoversPlantedNumbers(t *testing.T) {
	data, given := testplant.Drive(firstOrder(0.8, -0.1), 600, 1, 1), firstOrder(0.5, 1)
	res, err := sim.Tune(t.Context(), given, data, sim.Tuning{})
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{0.8, 1, -0.1}, res.Model.Function.(*model.Polynomial).Coefficients[0], 1e-8)
	assert.Contains(t, res.Warnings[0], "diverged")
	assert.Equal(t, firstOrder(0.5, 1), given)

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = sim.Tune(ctx, given, data, sim.Tuning{})
	assert.ErrorIs(t, err, context.Canceled)
}

func TestTuneIsNeverWorse(t *testing.T) {
	for _, form := range testplant.Forms() {
		res, err := sim.Tune(t.Context(), form.Model(1), testplant.Drive(form.Model(2), 300, 1, 1), sim.Tuning{Steps: 5})
		require.NoError(t, err)
		assert.Less(t, res.After, res.Before, form)
		res, err = sim.Tune(t.Context(), form.Model(1), testplant.Drive(form.Model(1), 300, 1, 1), sim.Tuning{Steps: 5, Ridge: new(1.0)})
		require.NoError(t, err)
		assert.LessOrEqual(t, res.After, res.Before, form)
	}
}

func TestAWarmupThatCannotSetTheStatesGetsAWarning(t *testing.T) {
	m := testplant.Typed("a(k+1) = 0.5*a(k) + u(k)\nb(k+1) = a(k)\nc(k+1) = b(k)\ny(k) = c(k)\nz(k) = b(k)")
	m.Delays = []int{4}
	data := testplant.Drive(m, 50, 1, 1)
	for warmup, warned := range map[int]bool{0: false, 5: true, 6: false} {
		s, err := sim.Simulate(t.Context(), m, data, sim.Options{Warmup: &warmup})
		require.NoError(t, err)
		assert.Equal(t, warned, strings.Contains(strings.Join(s.Warnings, ""), "it takes at least 6"), warmup)
	}
}
