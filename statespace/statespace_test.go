package statespace_test

import (
	"context"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/statespace"
)

const (
	resonance = "y(k) = 0.3 + 1.6*y(k-1) - 0.81*y(k-2) + 0.3*u(k-1)"
	planted   = `
x1(k+1) = 0.7*x1(k) + 0.4*x2(k) + 0.5*u1(k) - 0.1*x1(k)^3
x2(k+1) = -0.4*x1(k) + 0.7*x2(k) + 0.4*u2(k) + 0.1*x1(k)*x3(k)
x3(k+1) = 0.5*x3(k) + 0.3*u1(k) - 0.4*u2(k) + 0.15*x2(k)^2
y1(k) = x1(k) + 0.5*x3(k) + 0.1*u1(k)
y2(k) = x2(k) - x3(k) + 0.1*x1(k)^2`
)

func TestFigurePlantedSystem(t *testing.T) {
	t.Parallel()
	m := testplant.Typed(planted)
	res, err := statespace.Fit(t.Context(), testplant.Drive(m, 1500, 1, 1), statespace.Options{States: 3})
	require.NoError(t, err)
	e := testplant.Error(res.Model, testplant.Drive(m, 1500, 1, 2))
	t.Logf("3 states, 2 inputs, 2 outputs: %.2g%% on a fresh input", e)
	assert.Less(t, e, 0.5)
}

// A linear model needs one state, and a second one gains nothing.
func TestAResonanceThatOnlyAnEvenCurveDrivesIsFound(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed(`
x(k+1) = 0.6*x(k) + u(k)
a(k+1) = 0.3*a(k) - 0.85*b(k) + 0.3*u(k)^2
b(k+1) = a(k)
y(k) = x(k) + b(k)`)
	res, err := statespace.Fit(t.Context(), testplant.Noisy(testplant.Drive(plant, 800, 1, 1), 1, 1), statespace.Options{Degree: 2})
	require.NoError(t, err)
	assert.Less(t, testplant.Error(res.Model, testplant.Drive(plant, 800, 1, 2)), 1.0)
}

func TestOrderPolesAndInitialStates(t *testing.T) {
	data := testplant.Drive(testplant.Typed(resonance), 900, 1, 1)
	e := data.Experiments[0]
	data.Experiments = []datasets.Experiment{e.Slice(500, 900), e.Slice(100, 400)}
	res, err := statespace.Fit(t.Context(), data, statespace.Options{Degree: 1})
	require.NoError(t, err)
	assert.Equal(t, 2, res.Model.States)
	assert.InDelta(t, 0.9, cmplx.Abs(res.Model.Poles()[0]), 1e-8)
	assert.Less(t, float64(res.TrainingError), 1e-6)
	assert.Empty(t, res.Warnings)
}

func TestTermsFollowTheOptions(t *testing.T) {
	data := testplant.Drive(testplant.Typed(planted), 400, 1, 1)
	o := statespace.Options{States: 2, Degree: 3, OutputDegree: 2, StatesOnly: true}
	o.Steps = 5
	res, err := statespace.Fit(t.Context(), data, o)
	require.NoError(t, err)
	f := res.Model.Function.(*model.Polynomial)
	assert.Equal(t, 2*12+2*8, f.Parameters())
	for i, e := range f.Exponents {
		assert.False(t, monomial.Degree(e) > 1 && e[2]+e[3] > 0, e)
		assert.Equal(t, monomial.Degree(e) == 3, f.Coefficients[2][i] == 0, e)
	}
}

func TestHardRecordsGiveAWarning(t *testing.T) {
	noisy := func(text string) *datasets.Data {
		data := testplant.Drive(testplant.Typed(text), 800, 1, 1)
		floats.Add(data.Experiments[0].Y[0], testplant.Gaussian(testplant.Rand(1), 800, 0.01))
		return data
	}
	u, y := make([]float64, 800), make([]float64, 800)
	for k := range u {
		u[k], y[k] = math.Sin(0.2*float64(k)), 2*math.Sin(0.2*float64(k)-1)
	}
	for want, c := range map[string]struct {
		data   *datasets.Data
		states int
	}{
		"order may be too high": {noisy("y(k) = 0.5*y(k-1) + u(k-1)"), 4},
		"integrator":            {noisy("y(k) = y(k-1) + 0.1*u(k-1)"), 1},
		"excites too little":    {testplant.Record(u, y), 2},
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			res, err := statespace.Fit(t.Context(), c.data, statespace.Options{States: c.states, Degree: 2})
			require.NoError(t, err)
			assert.Contains(t, strings.Join(res.Warnings, "\n"), want)
			assert.Less(t, testplant.Error(res.Model, c.data), 10.0)
		})
	}
}

func TestAnIntegratorIsAdvisedOnlyForPolesThatHardlyTurnOrGrow(t *testing.T) {
	for plant, advised := range map[string]bool{
		"y(k) = 1.9*y(k-1) - 0.999*y(k-2) + u(k-1)":      false,
		"y(k) = 1.503*y(k-1) - 0.5015*y(k-2) + u(k-1)":   false,
		"y(k) = 1.998996*y(k-1) - 0.999*y(k-2) + u(k-1)": true, // a quarter of a cycle in the record
	} {
		data := testplant.Drive(testplant.Typed(plant), 800, 1, 1)
		res, err := statespace.Fit(t.Context(), data, statespace.Options{States: 2, Degree: 1})
		require.NoError(t, err)
		assert.Equal(t, advised, strings.Contains(strings.Join(res.Warnings, ""), "--integrator"), plant)
	}
}

func TestTermsThatTameAnUnstablePlantComeWithAWarning(t *testing.T) {
	for plant, warned := range map[string]bool{
		"y(k) = 1.9126*y(k-1) - 1.002*y(k-2) + 0.1*u(k-1)": true,
		"y(k) = 1.9*y(k-1) - 0.99*y(k-2) + 0.1*u(k-1)":     false,
	} {
		data := testplant.Noisy(testplant.Drive(testplant.Typed(plant), 1000, 1, 2), 1, 1)
		res, err := statespace.Fit(t.Context(), data, statespace.Options{States: 2})
		require.NoError(t, err)
		warnings := strings.Join(res.Warnings, "\n")
		assert.Equal(t, warned, strings.Contains(warnings, "may only tame it"), warnings)
	}
}

func TestRefusals(t *testing.T) {
	data := testplant.Drive(testplant.Typed(resonance), 40, 1, 1)
	for want, o := range map[string]statespace.Options{
		"too few rows for the order 9": {States: 9, Degree: 1},
		"the limit is 100":             {States: 1000},
		"--states-only":                {States: 20, Degree: 9},
		"cannot be negative":           {Degree: -1},
		`a delay is given for "v"`:     {Delays: map[string]int{"v": 3}},
	} {
		_, err := statespace.Fit(t.Context(), data, o)
		assert.ErrorContains(t, err, want)
	}
}

func TestStopSaysWhyTheStepsEnded(t *testing.T) {
	data := testplant.Noisy(testplant.Drive(testplant.Typed(planted), 600, 1, 1), 1, 1)
	for steps, want := range map[int]sim.Stop{1: sim.StopStepLimit, 200: sim.StopConverged} {
		res, err := statespace.Fit(t.Context(), data, statespace.Options{States: 3, Degree: 2, Tuning: sim.Tuning{Steps: steps}})
		require.NoError(t, err)
		assert.Equal(t, want, res.Stop)
	}
}

// Two modes share one pole and are in series, so A has no diagonal form.
func TestRepeatedPolesInModalForm(t *testing.T) {
	t.Parallel()
	m := testplant.Structure(5, 0.3, 1)
	f := m.Function.(*model.Decoupled)
	f.Branches[0].Coefficients[3] = 0
	for i := range 2 {
		copy(f.Linear[2+i][2:4], f.Linear[i][:2])
		f.Linear[2+i][i] = 0.01
	}
	res, err := statespace.Fit(t.Context(), testplant.Noisy(testplant.Drive(m, 5000, 1, 1), 0.1, 1), statespace.Options{States: 10, Degree: 1})
	require.NoError(t, err)
	assert.Less(t, res.Model.Parameters(), 10*10)
	assert.Less(t, testplant.Error(res.Model, testplant.Drive(m, 3000, 1, 2)), 0.2)
}

// Their initial states alone are more than one dense matrix may hold.
func TestManyShortExperiments(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	data := testplant.Noisy(testplant.Drive(testplant.Typed(resonance), 48_000, 1, 1), 1, 1)
	whole := data.Experiments[0]
	data.Experiments = nil
	for from := 0; from < whole.Len(); from += 30 {
		data.Experiments = append(data.Experiments, whole.Slice(from, from+30))
	}
	res, err := statespace.Fit(t.Context(), data, statespace.Options{States: 2, Degree: 1})
	require.NoError(t, err)
	assert.InDelta(t, 0.9, cmplx.Abs(res.Model.Poles()[0]), 1e-3)
}

// A ridge can be escaped by moving the states' origin, and the zero state is then far from rest.
func TestStatesStayAroundZero(t *testing.T) {
	data, err := datasets.Generate(t.Context(), datasets.Duffing, datasets.GenerateOptions{Samples: 4096, Noise: 1})
	require.NoError(t, err)
	res, err := statespace.Fit(t.Context(), data, statespace.Options{States: 2})
	require.NoError(t, err)
	for _, r := range res.Model.StateRange {
		assert.Less(t, math.Abs(r.Lo+r.Hi), (r.Hi-r.Lo)/2)
	}
}

// The input has the same spread but higher peaks after the rows that models are compared on, and a linear one misses those.
func TestLinearErrorIsThatOnAllRows(t *testing.T) {
	t.Parallel()
	u := testplant.Steps(24_000, 1, 1)
	copy(u[12_000:], testplant.Gaussian(testplant.Rand(1), 12_000, 0.577))
	data := testplant.Noisy(testplant.Respond(testplant.Typed("y(k) = 0.5*y(k-1) + u(k-1) + 0.2*u(k-1)^2"), u), 1, 1)
	linear, err := statespace.Fit(t.Context(), data, statespace.Options{States: 1, Degree: 1})
	require.NoError(t, err)
	res, err := statespace.Fit(t.Context(), data, statespace.Options{States: 1, Degree: 2, Tuning: sim.Tuning{Steps: 5}})
	require.NoError(t, err)
	assert.InEpsilon(t, float64(linear.HeldOutError), float64(res.LinearError), 0.01)
}

func TestOnlyAShortRecordGetsARidge(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("x(k+1) = 0.7*x(k) + u(k) - 0.02*x(k)^3\ny(k) = x(k)")
	ridge := func(rows int) float64 {
		data := testplant.Noisy(testplant.Drive(plant, rows, 1, 1), 1, 1)
		res, err := statespace.Fit(t.Context(), data, statespace.Options{States: 1})
		require.NoError(t, err)
		return res.Ridge
	}
	assert.Positive(t, ridge(1000))
	assert.Zero(t, ridge(13_000))
}

func TestAFitThatIsCancelledAtItsLastStageFails(t *testing.T) {
	data := testplant.Drive(testplant.Typed("x(k+1) = 0.7*x(k) + u(k) - 0.02*x(k)^3\ny(k) = x(k)"), 26_000, 1, 1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o := statespace.Options{States: 1}
	o.Progress = func(p sim.Progress) {
		if strings.HasPrefix(p.Stage, "linear model") {
			cancel()
		}
	}
	_, err := statespace.Fit(ctx, testplant.Noisy(data, 1, 1), o)
	assert.ErrorIs(t, err, context.Canceled)
}

// The polynomials of a higher order are too large to try, so the result is the linear model.
func TestTheAdviceOnASlowPoleIsGivenOnce(t *testing.T) {
	plant := testplant.Typed(`a(k+1) = a(k) + 0.05*u(k)
b(k+1) = 1.2*b(k) - 0.8*c(k) + 0.04*u(k)
c(k+1) = b(k)
y(k) = a(k) + b(k)`)
	data := testplant.Noisy(testplant.Drive(plant, 500, 1, 1), 12, 1)
	res, err := statespace.Fit(t.Context(), data, statespace.Options{Degree: 9, OutputDegree: 1, Tuning: sim.Tuning{Steps: 10}})
	require.NoError(t, err)
	require.Equal(t, 1, res.Model.Function.(*model.Polynomial).Degree())
	assert.Equal(t, 1, strings.Count(strings.Join(res.Warnings, ""), "does not fade"), res.Warnings)
}

func TestWithoutTuningTheModelIsLinear(t *testing.T) {
	data := testplant.Drive(testplant.Typed("x(k+1) = 0.5*x(k) + u(k) + u(k)^2\ny(k) = x(k)"), 200, 1, 1)
	res, err := statespace.Fit(t.Context(), data, statespace.Options{States: 1, Refine: sim.RefineNone})
	require.NoError(t, err)
	assert.Equal(t, 1, res.Model.Function.(*model.Polynomial).Degree())
}

func TestOneStateTooManyForALinearModelIsSuspectOnlyIfTheTermsGainLittle(t *testing.T) {
	isWarned := func(output string, states int) bool {
		plant := testplant.Typed("x(k+1) = 0.5*x(k) + u(k)\ny(k) = " + output)
		data := testplant.Noisy(testplant.Drive(plant, 300, 1, 1), 1, 1)
		res, err := statespace.Fit(t.Context(), data, statespace.Options{States: states, Degree: 2})
		require.NoError(t, err)
		return strings.Contains(strings.Join(res.Warnings, ""), "order may be too high")
	}
	assert.False(t, isWarned("x(k)", 1))
	assert.True(t, isWarned("x(k)", 2))
	assert.False(t, isWarned("x(k) + 0.1*x(k)^2", 2))
	assert.True(t, isWarned("x(k) + 0.1*x(k)^2", 3))
}
