package criterion_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

func TestDroppedAndMissingSamplesAreBridgedAndSpoilNoScale(t *testing.T) {
	data := ramps(20, 20)
	data.Experiments[0].Y[0][2] = math.NaN()
	data.Experiments[0].Y[0][3] = -9999
	r := testplant.Prepared(data).Without([]criterion.Sample{{Index: 3}})
	assert.Equal(t, ramp(100, 20), output(r))
	assert.Equal(t, []float64{1, 1, 0, 0, 1}, r.Spans[0].Weights[0][:5])
	assert.NotContains(t, r.Spans[1].Weights[0], 0.0)
	assert.Equal(t, model.Range{Lo: 100, Hi: 119}, r.Outputs[0].Range)
	assert.InDelta(t, 100+(2*190.0-2-3)/38, r.Outputs[0].Mean, 1e-12)
	assert.InDeltaSlice(t, []float64{101, math.NaN(), math.NaN(), 104}, r.Measured(0, 1, 5).Y[0], 0)
}

func TestDetrendedKeepsTheLevelOfTheMiddleAndAddsUp(t *testing.T) {
	r := testplant.Prepared(ramps(20)).Detrended([]float64{0.25}).Detrended([]float64{0.75})
	assert.Equal(t, slices.Repeat([]float64{110}, 20), output(r))
	assert.Equal(t, []float64{1}, r.Trend)
	assert.Equal(t, 110.0, r.Outputs[0].Mean)
	assert.Zero(t, testplant.Prepared(ramps(20)).Detrended([]float64{1}).Outputs[0].Std)
}

func TestRowsOfRestLeadAnExperimentAndAreNotMeasuredRows(t *testing.T) {
	r := testplant.Prepared(ramps(20, 30))
	rested := r.AfterRest(0, 2, []float64{99}, 0.3)
	assert.Equal(t, []float64{0, 0, 0, 1}, rested.Fitted(0).U[0][:4])
	assert.Equal(t, append([]float64{99, 99}, ramp(100, 20)...), rested.Fitted(0).Y[0])
	assert.Equal(t, []float64{0.3, 0.3, 1, 1}, rested.Spans[0].Weights[0][:4])
	assert.Equal(t, r.Rows(), rested.Rows())
	assert.Equal(t, r.Outputs, rested.Without(nil).Outputs)
	assert.InDelta(t, r.Time(0, 5), rested.Time(0, 7), 0)
	assert.InDelta(t, r.Time(0, 0), rested.Time(0, 0), 0, "nothing drifts during the rest")
}

func TestWithoutRestUndoesAfterRest(t *testing.T) {
	r := testplant.Prepared(ramps(20, 30))
	back := r.AfterRest(0, 2, []float64{99}, 0.3).WithoutRest()
	assert.Equal(t, r.Spans, back.Spans)
	assert.Equal(t, output(r), output(back))
	assert.Same(t, r, r.WithoutRest())
}

func TestPiecesKeepEachSampleWithItsWeightAndItsTime(t *testing.T) {
	whole := testplant.Prepared(ramps(100)).Without([]criterion.Sample{{Index: 70}})
	pieces := whole.InPieces(30, 4)
	require.Len(t, pieces.Spans, 3)
	k := 0
	for e, span := range pieces.Spans {
		assert.Equal(t, 4, span.Warmup)
		for i, y := range pieces.Fitted(e).Y[0] {
			require.InDelta(t, output(whole)[k], y, 0)
			require.InDelta(t, whole.Weight(0, 0, k), pieces.Weight(e, 0, i), 0)
			require.InDelta(t, whole.Time(0, k), pieces.Time(e, i), 0)
			k++
		}
	}
	assert.Equal(t, 100, k)
}

func TestOnlyTheFirstTrendChangesTheUnitOfTheErrors(t *testing.T) {
	r := testplant.Prepared(ramps(400))
	spread := r.Outputs[0].Std
	first := r.Detrended([]float64{0.25})
	assert.InEpsilon(t, 0.75*spread, first.Outputs[0].Std, 1e-9, "the rest of the ramp is the plant's")
	wrong := first.Detrended([]float64{5})
	assert.InEpsilon(t, first.Outputs[0].Std, wrong.Outputs[0].Std, 1e-9)
	assert.InEpsilon(t, first.Head(100).Outputs[0].Std, wrong.Head(100).Outputs[0].Std, 1e-9)
}
