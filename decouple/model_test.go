package decouple_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// Both have two branches.
const (
	lagged = "y(k) = 1.1*y(k-1) - 0.5*y(k-2) + 0.5*u(k) - 0.15*(y(k-1) + 0.5*u(k))^3 + 0.05*(y(k-2) - u(k-1))^2"
	states = `
a = x1(k) + 0.3*x2(k); b = x2(k) - u(k)
next1 = 0.7*x1(k) + 0.4*x2(k) + 0.5*u(k) - 0.1*a^3
next2 = -0.4*x1(k) + 0.7*x2(k) + 0.05*a^3 + 0.04*b^2
y(k) = x1(k) + 0.02*b^2`
	plainBasis = states + "\nx1(k+1) = next1\nx2(k+1) = next2"
)

func decoupled(t *testing.T, m *model.Model, data *datasets.Data, o decouple.Options) *decouple.Result {
	t.Helper()
	res, err := decouple.Model(t.Context(), m, data, o)
	require.NoError(t, err)
	return res
}

func noisy(m *model.Model, samples int) *datasets.Data {
	data := testplant.Drive(m, samples, 1, 1)
	floats.Add(data.Experiments[0].Y[0], testplant.Gaussian(testplant.Rand(1), samples, 0.003))
	return data
}

func TestScanFindsPlantedModels(t *testing.T) {
	t.Parallel()
	for _, text := range []string{lagged, plainBasis} {
		m := testplant.Typed(text)
		data, fresh := testplant.Drive(m, 3000, 1, 1), testplant.Drive(m, 1000, 0.9, 2)
		res := decoupled(t, m, data, decouple.Options{})
		assert.Equal(t, [2]int{2, 3}, [2]int{res.Branches, res.Degree})
		assert.Less(t, testplant.Error(res.Model, fresh), 1e-5)
		assert.Equal(t, testplant.Typed(text), m, "the argument is unchanged")
		assert.Equal(t, testplant.Drive(m, 3000, 1, 1), data)

		fewer := decoupled(t, res.Model, data, decouple.Options{Branches: 1, Degree: 3})
		assert.Less(t, testplant.Error(fewer.Model, fresh), 10.0)
		assert.LessOrEqual(t, *fewer.Stages[2].SimulationError, *fewer.Stages[1].SimulationError)
	}
}

func TestStateBasisDoesNotDecide(t *testing.T) {
	t.Parallel()
	// The same system in the states s1 = 1000·(x1 + x2) and s2 = x2/1000.
	skewed := testplant.Typed(`
x1 = s1(k)/1000 - 1000*s2(k); x2 = 1000*s2(k); a = x1 + 0.3*x2; b = x2 - u(k)
next1 = 0.7*x1 + 0.4*x2 + 0.5*u(k) - 0.1*a^3; next2 = -0.4*x1 + 0.7*x2 + 0.05*a^3 + 0.04*b^2
s1(k+1) = 1000*(next1 + next2); s2(k+1) = next2/1000; y(k) = x1 + 0.02*b^2`)
	m := testplant.Typed(plainBasis)
	data := testplant.Drive(m, 3000, 1, 1)
	for _, refine := range []sim.Refine{sim.RefineFunction, sim.RefineSimulation} {
		o := decouple.Options{Branches: 1, Degree: 3, Refine: refine}
		want := testplant.Error(decoupled(t, m, data, o).Model, data)
		assert.InEpsilon(t, want, testplant.Error(decoupled(t, skewed, data, o).Model, data), 0.05, refine)
	}
}

func TestOptionsShapeTheResult(t *testing.T) {
	t.Parallel()
	m := testplant.Typed(lagged)
	data := noisy(m, 2000)
	held := decoupled(t, m, data, decouple.Options{Branches: 2, Basis: model.BasisSpline, Knots: 3, Outside: model.OutsideHold})
	assert.Len(t, held.Model.Function.(*model.Decoupled).Branches[0].Knots, 11)
	assert.Less(t, float64(held.HeldOutError), 1.0)
	require.True(t, held.Model.Bounded())
	assert.Less(t, floats.Norm(testplant.Drive(held.Model, 2000, 100, 3).Experiments[0].Y[0], math.Inf(1)), 1000.0)

	pure := decoupled(t, m, data, decouple.Options{Branches: 3, Degree: 3, Linear: decouple.LinearAbsorb})
	assert.Nil(t, pure.Model.Function.(*model.Decoupled).Linear)
	assert.Less(t, float64(pure.HeldOutError), 1.0)

	sparse := decoupled(t, m, data, decouple.Options{Branches: 2, Degree: 3, Sparse: true})
	assert.Equal(t, 7, sparse.Parameters, sparse.Model.Text(4))
	assert.Less(t, testplant.Error(sparse.Model, testplant.Drive(m, 1000, 0.9, 2)), 0.2)

	inputsOnly := &datasets.Data{Inputs: data.Inputs, Experiments: []datasets.Experiment{{U: data.Experiments[0].U}}}
	assert.Less(t, float64(decoupled(t, m, inputsOnly, decouple.Options{Branches: 2}).HeldOutError), 1e-5)
}

func TestDivergingModelIsRecovered(t *testing.T) {
	t.Parallel()
	res := decoupled(t, testplant.Typed(lagged+" + 0.6*y(k-1)^3"), noisy(testplant.Typed(lagged), 2000), decouple.Options{Branches: 2})
	assert.Contains(t, res.Warnings[0], "the model that is decoupled diverges")
	assert.Less(t, float64(res.HeldOutError), 1.0)
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	m := testplant.Typed(lagged)
	data := noisy(m, 7000)
	var results []*decouple.Result
	for _, threads := range []int{1, 5} {
		testenv.WithThreads(threads, func() { results = append(results, decoupled(t, m, data, decouple.Options{Branches: 2, Degree: 3})) })
	}
	assert.Equal(t, results[0], results[1])
}

func TestHoldWarnsOfAnUnstableLinearPart(t *testing.T) {
	t.Parallel()
	m := testplant.Typed("y(k) = 1.1*y(k-1) - 0.3*y(k-1)^3 + 0.5*u(k)")
	data := testplant.Drive(m, 1000, 1, 1)
	res := decoupled(t, m, data, decouple.Options{Branches: 1, Outside: model.OutsideHold})
	assert.Contains(t, res.Warnings[0], "the linear part is not stable")
	assert.True(t, decoupled(t, m, data, decouple.Options{Branches: 2, Outside: model.OutsideHold, Linear: decouple.LinearAbsorb}).Model.Bounded())
}

func TestAScanWithoutTuningListsFunctionErrorsOnly(t *testing.T) {
	t.Parallel()
	m := testplant.Typed(lagged)
	res := decoupled(t, m, noisy(m, 600), decouple.Options{MaxBranches: 2, Degree: 3, Refine: sim.RefineFunction})
	chosen := res.Scan[slices.IndexFunc(res.Scan, func(t decouple.Trial) bool { return t.Chosen })]
	assert.Less(t, float64(chosen.HeldOutError), 1e-3)
	assert.Greater(t, float64(res.HeldOutError), 0.1, "that of the simulation has the noise")
}

func TestThePointsOfADynamicModelComeFromDataOrElseWithAWarningFromADomain(t *testing.T) {
	m := testplant.Typed("y(k) = 0.5*y(k-1) + u(k) + 0.1*u(k)^2")
	o := decouple.Options{Branches: 1, Degree: 2, Starts: 1, Domain: domain}
	res := decoupled(t, m, nil, o)
	assert.Contains(t, res.Warnings, "without data the decoupled model has not been simulated; check it with `fcpd compare`")
	_, err := decouple.Model(t.Context(), m, testplant.Drive(m, 100, 1, 1), o)
	assert.ErrorContains(t, err, "both data and a domain are given")
}
