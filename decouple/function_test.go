package decouple_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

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

var (
	toy    = testplant.Typed(testplant.Toy)
	domain = []model.Range{{Lo: -1.5, Hi: 1.5}}
)

// onFreshPoints decouples a static model, and returns its error in percent on points that it has not seen.
func onFreshPoints(tb testing.TB, m *model.Model, o decouple.Options) (*decouple.Result, float64) {
	tb.Helper()
	o.Domain = domain
	res, err := decouple.Model(tb.Context(), m, nil, o)
	require.NoError(tb, err)
	return res, testplant.Error(res.Model, testplant.Drive(m, 2000, 1.5, 77))
}

func TestFigureToyProblem(t *testing.T) {
	t.Parallel()
	var plain, refined []float64
	for seed := range uint64(10) {
		_, e := onFreshPoints(t, toy, decouple.Options{Branches: 3, Points: 100, Seed: seed, Refine: sim.RefineNone})
		res, exact := onFreshPoints(t, toy, decouple.Options{Branches: 3, Points: 100, Seed: seed})
		plain, refined = append(plain, e), append(refined, exact)
		assert.LessOrEqual(t, *res.Stages[1].FunctionError, *res.Stages[0].FunctionError)
	}
	slices.Sort(plain)
	t.Logf("F-CPD alone: median %.2g%%, worst %.2g%%; refined: worst %.1g%%", plain[5], plain[9], slices.Max(refined))
	assert.LessOrEqual(t, plain[5], 0.2)
	assert.LessOrEqual(t, plain[9], 0.6)
	assert.Less(t, slices.Max(refined), 1e-8)
}

func TestPublishedProblemsAreExact(t *testing.T) {
	t.Parallel()
	for name, branches := range map[string]int{"toy": 3, "two_branches": 2, "four_branches": 4} {
		m, err := model.Load(testenv.Data(t, "../problems/"+name+".json"))
		require.NoError(t, err)
		res, e := onFreshPoints(t, m, decouple.Options{})
		assert.Equal(t, branches, res.Branches, name)
		assert.Less(t, e, 1e-8, name)
	}
}

var plantedSizes = [][4]int{{3, 3, 4, 3}, {5, 1, 3, 3}, {5, 3, 6, 4}, {3, 1, 4, 5}, {8, 4, 8, 3}}

// recovers gives the default options a planted function as a black box.
func recovers(tb testing.TB, size [4]int, seed uint64) bool {
	tb.Helper()
	res, e := onFreshPoints(tb, testplant.Static(testplant.Function(size[0], size[1], size[2], size[3], seed)), decouple.Options{})
	return res.Branches == size[2] && e < 1e-6
}

func TestPlantedFunctions(t *testing.T) {
	t.Parallel()
	for _, size := range plantedSizes {
		assert.True(t, recovers(t, size, 1), size)
	}
}

// On these functions the two starts that lead on the first rung of λ end in a local minimum.
func TestAllOfThreeStartsGoDownTheLadder(t *testing.T) {
	t.Parallel()
	for _, seed := range []uint64{1, 2, 16} {
		planted := testplant.Static(testplant.Function(3, 1, 4, 5, seed))
		_, e := onFreshPoints(t, planted, decouple.Options{Branches: 4, Starts: 3, Degree: 5})
		assert.Less(t, e, 1e-6, seed)
	}
}

func BenchmarkPlantedFunctions(b *testing.B) {
	for _, size := range append(slices.Clone(plantedSizes), [4]int{20, 10, 15, 3}) {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			draws, found := 20.0, 0.0
			if size[0] > 10 {
				draws = 1
			}
			seconds := testenv.Seconds(1, func() {
				for seed := range uint64(draws) {
					if recovers(b, size, seed) {
						found++
					}
				}
			})
			b.ReportMetric(100*found/draws, "%-recovered")
			b.ReportMetric(seconds/draws, "s/draw")
		})
	}
}

func TestManyPoints(t *testing.T) {
	t.Parallel()
	_, e := onFreshPoints(t, toy, decouple.Options{Branches: 3, Points: 2500, Refine: sim.RefineNone})
	assert.Less(t, e, 0.2)
}

func BenchmarkPoints(b *testing.B) {
	seconds := func(points int) float64 {
		return testenv.Seconds(3, func() { onFreshPoints(b, toy, decouple.Options{Branches: 3, Points: points, Refine: sim.RefineNone}) })
	}
	for b.Loop() {
		b.ReportMetric(seconds(10_000)/seconds(1000), "times-the-time")
		b.ReportMetric(testenv.Seconds(5, func() { onFreshPoints(b, toy, decouple.Options{Branches: 3, Points: 100}) }), "s/toy")
	}
}

func TestPlainCPDFitsTheTensorAndMissesTheFunction(t *testing.T) {
	o := decouple.Options{Branches: 3, Points: 100, Refine: sim.RefineNone, Method: decouple.MethodCPD}
	res, e := onFreshPoints(t, toy, o)
	assert.Less(t, float64(res.TensorError), 1e-3)
	assert.Greater(t, e, 2.0)
	o.Method = decouple.MethodImplicit
	_, e = onFreshPoints(t, toy, o)
	assert.Less(t, e, 2.0)
}

func TestFactorsLieOnTheBranches(t *testing.T) {
	res, _ := onFreshPoints(t, toy, decouple.Options{Branches: 3, Lambda: 1})
	f := res.Model.Function.(*model.Decoupled)
	assert.InDelta(t, 1, res.Lambda, 0)
	assert.Equal(t, f.V, res.Factors.V)
	for i, g := range res.Factors.G {
		require.Len(t, g, 400)
		for k, z := range res.Factors.Z[i] {
			want, _ := f.Branches[i].Eval(z)
			require.InDelta(t, want, g[k], 0.01*floats.Norm(g, math.Inf(1)))
		}
	}
}

func TestSplinesFollowFunctionsThatAreNoPolynomials(t *testing.T) {
	t.Parallel()
	f := decouple.Func{Inputs: 2, Outputs: 1, Eval: func(q, p []float64) { q[0] = math.Sin(2*p[0]+p[1]) + math.Exp(p[0]-p[1]) }}
	s := new(datasets.Samples)
	rng := testplant.Rand(1)
	for range 600 {
		p, q := []float64{2*rng.Float64() - 1, 2*rng.Float64() - 1}, []float64{0}
		f.Eval(q, p)
		c, e := math.Cos(2*p[0]+p[1]), math.Exp(p[0]-p[1])
		s.Points, s.Values, s.Jacobians = append(s.Points, p), append(s.Values, q), append(s.Jacobians, []float64{2*c + e, c - e})
	}
	o := decouple.Options{Basis: model.BasisSpline, MaxError: 0.1}
	fromSamples, err := decouple.Samples(t.Context(), s, o)
	require.NoError(t, err)
	o.Domain = []model.Range{{Lo: -1, Hi: 1}}
	fromValues, err := decouple.Function(t.Context(), f, o)
	require.NoError(t, err)
	for _, res := range []*decouple.Result{fromSamples, fromValues} {
		q := []float64{0}
		res.Model.Function.Eval(q, []float64{0.3, -0.2})
		assert.InDelta(t, math.Sin(0.4)+math.Exp(0.5), q[0], 5e-3)
		assert.Equal(t, 2, res.Branches)
	}
}

func TestBudgets(t *testing.T) {
	res, e := onFreshPoints(t, toy, decouple.Options{MaxError: 20})
	assert.Less(t, res.Branches, 3)
	assert.Less(t, e, 25.0)
	res, _ = onFreshPoints(t, toy, decouple.Options{MaxParameters: 12})
	assert.LessOrEqual(t, res.Model.Parameters(), 12)
	_, err := decouple.Model(t.Context(), toy, nil, decouple.Options{Domain: domain, MaxParameters: 12, MaxError: 1e-3})
	var budget *decouple.BudgetError
	require.ErrorAs(t, err, &budget)
	assert.Contains(t, err.Error(), budget.Closest.HeldOutError.String())
}

func TestDegenerateFunctions(t *testing.T) {
	for _, text := range []string{"inputs: a, b\nq = 3", "q = 2*a - b\nr = 0", "q = a^3", "q = a^2 + 0*b"} {
		m := testplant.Typed(text)
		res, err := decouple.Model(t.Context(), m, nil, decouple.Options{Domain: domain})
		require.NoError(t, err, text)
		assert.Equal(t, 1, res.Branches, text)
		scores, err := sim.Compare(t.Context(), testplant.Drive(m, 100, 1, 1), sim.Options{}, res.Model)
		require.NoError(t, err)
		assert.Less(t, scores[0].Data[0].RMSE, 1e-9, text)
	}
}

func TestRefusals(t *testing.T) {
	for want, o := range map[string]decouple.Options{
		"the domain needs one range":     {},
		"is not a range":                 {Domain: []model.Range{{Lo: 1, Hi: 1}}},
		"0:+Inf is not a range":          {Domain: []model.Range{{Lo: 0, Hi: math.Inf(1)}}},
		"too large":                      {Domain: []model.Range{{Lo: 0, Hi: 1e100}}},
		"the limit is 100":               {Domain: domain, Branches: 1000},
		"the limit is 100000":            {Domain: domain, Points: 1 << 30},
		"3 points are too few":           {Domain: domain, Points: 3},
		"the method cpd has no λ":        {Domain: domain, Method: decouple.MethodCPD, Lambda: 1},
		"only splines have knots":        {Domain: domain, Knots: 4},
		"simulation error needs data":    {Domain: domain, Refine: sim.RefineSimulation},
		"the branches 3-2 are not a ran": {Domain: domain, MinBranches: 3, MaxBranches: 2},
	} {
		_, err := decouple.Model(t.Context(), toy, nil, o)
		assert.ErrorContains(t, err, want)
	}
	eval := toy.Function.Eval
	for _, f := range []decouple.Func{{Inputs: 2, Outputs: 2}, {Inputs: 2, Eval: eval}, {Outputs: 2, Eval: eval}} {
		_, err := decouple.Function(t.Context(), f, decouple.Options{Domain: domain})
		assert.ErrorContains(t, err, "the function needs Eval, and one or more inputs and outputs")
	}
	_, err := decouple.Function(t.Context(), decouple.Func{Inputs: 1, Outputs: 1, Eval: func(q, p []float64) { q[0] = math.Sqrt(p[0]) }}, decouple.Options{Domain: domain})
	require.ErrorContains(t, err, "not finite")
	ctx, cancel := context.WithCancel(t.Context())
	o := decouple.Options{Domain: domain}
	o.Progress = func(sim.Progress) { cancel() }
	_, err = decouple.Model(ctx, toy, nil, o)
	assert.ErrorIs(t, err, context.Canceled)
}

func TestAMissedBudgetNamesTheTimeLimit(t *testing.T) {
	o := decouple.Options{Domain: domain, MaxError: 1e-3, MaxParameters: 12}
	_, err := decouple.Model(t.Context(), toy, nil, o)
	assert.NotContains(t, err.Error(), "time limit")
	o.TimeLimit = time.Nanosecond
	_, err = decouple.Model(t.Context(), toy, nil, o)
	assert.ErrorContains(t, err, "with 12 parameters within the time limit;")
}
