package tune_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

// The second experiment is long enough to be cut into stretches.
func TestSensitivitiesMatchDifferences(t *testing.T) {
	for _, form := range testplant.Forms() {
		t.Run(form.String(), func(t *testing.T) {
			t.Parallel()
			other := form.Model(2)
			data, err := datasets.Combine(testplant.Drive(other, 200, 1, 1), testplant.Drive(other, 6000, 1, 2))
			require.NoError(t, err)
			r, err := engine.RecordFor(form.Model(1), data, nil)
			require.NoError(t, err)
			linearize, residuals := r.Equations(r.Score(form.Model(1), nil))
			jtj, jtr := linearize()
			// Along a random direction d, the error changes by −J·d.
			const h = 1e-8
			for seed := range uint64(3) {
				d := testplant.Gaussian(testplant.Rand(seed), len(jtr), h)
				jd := residuals(floats.ScaleTo(make([]float64, len(d)), -1, d))
				floats.Sub(jd, residuals(d))
				floats.Scale(0.5, jd)
				var quadratic float64
				for i := range d {
					for j := range d {
						quadratic += d[i] * jtj(i, j) * d[j]
					}
				}
				assert.InEpsilon(t, floats.Dot(jd, jd), quadratic, 1e-5)
				assert.InEpsilon(t, floats.Dot(jd, residuals(make([]float64, len(d)))), floats.Dot(d, jtr), 1e-4)
			}
		})
	}
}

func cubic(a, b float64) *model.Model {
	return &model.Model{Kind: model.NARX, Inputs: []string{"u"}, Outputs: []string{"y"}, Regressors: []model.Regressor{{Signal: "y", Lag: 1}, {Signal: "u"}},
		Function: &model.Polynomial{Exponents: [][]int{{1, 0}, {0, 1}, {3, 0}}, Coefficients: [][]float64{{a, 1, b}}}}
}

func TestDivergingCandidateIsRecoveredAndTuned(t *testing.T) {
	r, err := engine.NewRecord(testplant.Drive(cubic(0.8, -0.1), 1000, 1, 1), 1, nil)
	require.NoError(t, err)
	for _, m := range []*model.Model{cubic(0.8, 2), cubic(1.3, 0.1)} {
		c := r.Score(m, nil)
		require.True(t, c.Diverged())
		assert.Less(t, r.Tune(t.Context(), r.Recover(c), engine.Tuning{Steps: 50}).HeldOut, 1e-9)
	}
}

func TestRobustSeesAModelNearItsEdge(t *testing.T) {
	r, err := engine.NewRecord(testplant.Drive(cubic(0.8, -0.01), 400, 1, 1), 1, nil)
	require.NoError(t, err)
	assert.True(t, r.Sturdy(r.Score(cubic(0.8, 0), nil)))
	b := 0.0
	for !r.Score(cubic(0.8, b+0.002), nil).Diverged() {
		b += 0.002
	}
	assert.False(t, r.Robust(r.Score(cubic(0.8, b), nil)))
}

func TestSimplest(t *testing.T) {
	errs := []float64{math.Inf(1), 0.2, 0.104, 0.1}
	describe := func(i int) (int, float64) { return i, errs[i] }
	assert.Equal(t, 2, engine.Simplest(4, 0, describe))
	assert.Equal(t, 1, engine.Simplest(4, 0.3, describe))
}

// The integrator never forgets its start, and the last model diverges late.
func TestLongRecordsScoreAsOneRun(t *testing.T) {
	data := testplant.Drive(cubic(0.9, -0.01), 100_000, 1, 1)
	data.Experiments[0].U[0][70_000] = 30
	r, err := engine.NewRecord(data, 1, nil)
	require.NoError(t, err)
	for _, m := range []*model.Model{cubic(0.99, -1e-5), cubic(1, 0), testplant.Typed("x(k+1) = 0.9*x(k) + u(k)\ny(k) = x(k)^2"), cubic(0.5, 0.01)} {
		c, e := r.Whole().Score(m, nil), data.Experiments[0]
		run, diverged := engine.Simulate(m, &e, 50, c.States[0])
		require.Equal(t, diverged != nil, c.Diverged())
		var sum float64
		for k := run.Start; k < run.Len && diverged == nil; k++ {
			sum += math.Pow(e.Y[0][k]-run.Output(0, k), 2)
		}
		if diverged == nil {
			assert.InEpsilon(t, math.Sqrt(sum/float64(run.Len-run.Start))/r.Outputs[0].Std, c.Training, 1e-11)
		}
	}
}
