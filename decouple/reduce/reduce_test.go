package reduce_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/decouple/reduce"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// againstLinear returns the error of the reduced model on a fresh input, over that of the linear model.
func againstLinear(tb testing.TB, seed uint64) (*reduce.Result, float64) {
	tb.Helper()
	training, fresh, err := testplant.Short(seed)
	require.NoError(tb, err)
	res, err := reduce.Run(tb.Context(), training, reduce.Options{})
	require.NoError(tb, err)
	return res, testplant.Error(res.Model, fresh) / testplant.Error(res.Linear.Model, fresh)
}

func TestLinearSystemStaysLinear(t *testing.T) {
	t.Parallel()
	res, _ := againstLinear(t, 0)
	assert.Nil(t, res.Decoupled)
	assert.Equal(t, 1, res.Model.Function.(*model.Polynomial).Degree())
}

func TestNonlinearSystemsBeatTheLinearModel(t *testing.T) {
	t.Parallel()
	for _, seed := range []uint64{2, 4} {
		res, ratio := againstLinear(t, seed)
		assert.NotNil(t, res.Decoupled)
		assert.Less(t, ratio, 0.6, seed)
	}
}

func TestBudgetAndCancel(t *testing.T) {
	t.Parallel()
	training, _, err := testplant.Short(4)
	require.NoError(t, err)
	_, err = reduce.Run(t.Context(), training, reduce.Options{Kind: model.NARX, MaxError: 0.01})
	var budget *decouple.BudgetError
	require.ErrorAs(t, err, &budget)
	res, err := reduce.Run(t.Context(), training, reduce.Options{Kind: model.NARX, MaxError: 90})
	require.NoError(t, err)
	assert.Nil(t, res.Decoupled, "the linear model is the smallest within that budget")

	ctx, cancel := context.WithCancel(t.Context())
	_, err = reduce.Run(ctx, training, reduce.Options{Progress: func(sim.Progress) { cancel() }})
	assert.ErrorIs(t, err, context.Canceled)
}

func BenchmarkShortRecords(b *testing.B) {
	const records = 50
	for b.Loop() {
		var worst, logs float64
		for seed := range uint64(records) {
			_, ratio := againstLinear(b, 100+seed)
			worst, logs = max(worst, ratio), logs+math.Log(ratio)
		}
		b.ReportMetric(worst, "worst/linear")
		b.ReportMetric(math.Exp(logs/records), "typical/linear")
		assert.LessOrEqual(b, worst, 1.1)
	}
}

func TestAShortExperimentBesideALongOne(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ rows, deadTime int }{{3, 0}, {14, 0}, {32, 30}, {60, 30}} {
		plant := testplant.Typed(fmt.Sprintf("y(k) = 0.7*y(k-1) + u(k-%d)", 1+c.deadTime))
		data := testplant.Drive(plant, 600, 1, 1)
		data.Experiments = append(testplant.Drive(plant, c.rows, 1, 2).Experiments, data.Experiments...)
		res, err := reduce.Run(t.Context(), testplant.Noisy(data, 1, 1), reduce.Options{})
		require.NoError(t, err, c)
		assert.Less(t, testplant.Error(res.Model, testplant.Drive(plant, 600, 1, 3)), 1.0, c)
	}
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	training, _, err := testplant.Short(4)
	require.NoError(t, err)
	var results [2]*reduce.Result
	for i, threads := range []int{1, 5} {
		testenv.WithThreads(threads, func() { results[i], err = reduce.Run(t.Context(), training, reduce.Options{}) })
		require.NoError(t, err)
	}
	assert.Equal(t, results[0].Result, results[1].Result)
	assert.Equal(t, results[0].Tried, results[1].Tried)
}
