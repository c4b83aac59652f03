package narx_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/narx"
	"github.com/fcpd-go/fcpd/sim"
)

const planted = "y(k) = 0.1 + 0.6*y(k-1) - 0.3*y(k-2) + 0.8*u(k) + 0.2*y(k-1)*u(k-1) - 0.1*y(k-1)^3"

func TestSelectionFindsThePlantedTerms(t *testing.T) {
	data := testplant.Drive(testplant.Typed(planted), 1000, 1, 1)
	for _, o := range []narx.Options{{}, {Terms: 6}, {Refine: sim.RefineNone}} {
		res, err := narx.Fit(t.Context(), data, o)
		require.NoError(t, err)
		assert.Equal(t, []string{planted}, res.Model.Equations(8), "%+v", o)
		assert.Equal(t, [2]int{6, 120}, [2]int{res.Terms, res.Candidates})
	}
}

func TestSeveralSignalsAndExperiments(t *testing.T) {
	m := testplant.Form{Kind: model.NARX}.Model(1)
	data, err := datasets.Combine(testplant.Drive(m, 300, 1, 1), testplant.Drive(m, 300, 1, 2))
	require.NoError(t, err)
	res, err := narx.Fit(t.Context(), data, narx.Options{Terms: narx.AllTerms, OutputLags: []int{1}, Lags: map[string][]int{"y1": {3, 1}, "u1": {0}, "u2": {2}}})
	require.NoError(t, err)
	assert.Equal(t, m.Regressors, res.Model.Regressors)
	assert.Less(t, testplant.Error(res.Model, testplant.Drive(m, 300, 1, 3)), 1e-7)
}

func TestUnitsDoNotMatter(t *testing.T) {
	in := func(seed uint64) *datasets.Data {
		data := testplant.Drive(testplant.Typed(planted), 1000, 1, seed)
		e := data.Experiments[0]
		floats.Scale(1e-6, e.Y[0])
		floats.AddConst(1e5, e.U[0])
		return data
	}
	res, err := narx.Fit(t.Context(), in(1), narx.Options{Terms: narx.AllTerms})
	require.NoError(t, err)
	assert.Less(t, testplant.Error(res.Model, in(2)), 1e-6)
}

func TestTuningRemovesTheBiasOfNoise(t *testing.T) {
	m := testplant.Typed("y(k) = 1.6*y(k-1) - 0.8*y(k-2) + 0.3*u(k-1) - 0.05*y(k-1)^3")
	data, fresh := testplant.Drive(m, 3000, 1, 1), testplant.Drive(m, 1000, 1, 2)
	floats.Add(data.Experiments[0].Y[0], testplant.Gaussian(testplant.Rand(1), 3000, 0.05))
	errs := map[sim.Refine]float64{}
	for _, refine := range []sim.Refine{sim.RefineNone, sim.RefineSimulation} {
		res, err := narx.Fit(t.Context(), data, narx.Options{OutputLags: []int{1, 2}, InputLags: []int{1}, Refine: refine})
		require.NoError(t, err)
		errs[refine] = testplant.Error(res.Model, fresh)
	}
	assert.Less(t, errs[sim.RefineSimulation], min(2, errs[sim.RefineNone]/5))
}

func TestRefusals(t *testing.T) {
	data := testplant.Drive(testplant.Typed(planted), 100, 1, 1)
	y := data.Experiments[0].Y[0]
	twenty := []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20}
	for want, c := range map[string]struct {
		data *datasets.Data
		o    narx.Options
	}{
		"too few rows: 97 are left to fit 120 terms":          {data, narx.Options{Terms: narx.AllTerms}},
		"too few rows: the longest experiment has 5":          {testplant.Record(y[:5], y[5:10]), narx.Options{}},
		`the input "u" is constant`:                           {testplant.Record(slices.Repeat([]float64{2}, 100), y), narx.Options{}},
		"degree 9 in 40 regressors makes 2054455634 terms":    {data, narx.Options{Degree: 9, OutputLags: twenty, InputLags: twenty}},
		"y has the lag 0":                                     {data, narx.Options{OutputLags: []int{0}}},
		`lags are given for "v", but the signals are y, u`:    {data, narx.Options{Lags: map[string][]int{"v": {1}}}},
		"the data has no experiments":                         {nil, narx.Options{}},
		"500 terms are asked for, but these lags and this de": {data, narx.Options{Terms: 500}},
	} {
		_, err := narx.Fit(t.Context(), c.data, c.o)
		assert.ErrorContains(t, err, want)
	}
}

func noisySpring(noise float64, seed uint64) *datasets.Data {
	spring := testplant.Typed("y(k) = 1.5*y(k-1) - 0.7*y(k-2) + 0.2*u(k-1) - 0.04*y(k-1)^3")
	return testplant.Noisy(testplant.Respond(spring, testplant.Steps(300, 6, seed)), noise, seed)
}

func TestARidgeKeepsLeastSquaresFromDiverging(t *testing.T) {
	o := narx.Options{Terms: narx.AllTerms, Refine: sim.RefineNone}
	res, err := narx.Fit(t.Context(), noisySpring(5, 1), o)
	require.NoError(t, err)
	assert.Less(t, float64(res.TrainingError), 7.0)

	o.Ridge = new(0.0)
	res, err = narx.Fit(t.Context(), noisySpring(5, 1), o)
	require.NoError(t, err)
	assert.Greater(t, float64(res.TrainingError), 100.0)
}

// Noise biases least squares most on an oversampled resonance. Single records scatter widely, so a mean decides.
func TestTermsStartFromTheLinearModelIfNoiseSpoilsLeastSquares(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = 1.9*y(k-1) - 0.92*y(k-2) + 0.05*u(k-1) + 0.05*u(k-1)*y(k-1)")
	var errs []float64
	for seed := range uint64(20) {
		res, err := narx.Fit(t.Context(), testplant.Noisy(testplant.Drive(plant, 300, 1, seed), 30, seed), narx.Options{})
		require.NoError(t, err)
		errs = append(errs, min(100, testplant.Error(res.Model, testplant.Drive(plant, 1000, 1, 1000+seed))))
	}
	assert.Less(t, stat.GeometricMean(errs, nil), 45.0)
}
