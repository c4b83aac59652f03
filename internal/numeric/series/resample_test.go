package series_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/numeric/series"
)

func TestHeldMeansWeighEachValueByHowLongItHolds(t *testing.T) {
	times := []float64{0, 0.5, 1, 4, 7}
	x := []float64{4, 8, 2, -1, 5}
	assert.InDeltaSlice(t, []float64{4, 2, -1, 2, 5}, series.HeldMeans(times, x, 2, 5), 1e-14)
}

func TestInterpolateIsExactForACubic(t *testing.T) {
	const step = 0.25
	cubic := func(at float64) float64 { return 1 - 2*at + at*at*at }
	times := []float64{0, 0.4, 0.7, 1.3, 1.6, 2.1, 2.5}
	var x []float64
	for _, at := range times {
		x = append(x, cubic(at))
	}
	values := series.Interpolate(times, x, step, 11)
	require.Len(t, values, 11)
	for i, v := range values {
		assert.InDelta(t, cubic(step*float64(i)), v, 1e-12, i)
	}
}

func TestInterpolateTakesTheLineAcrossAGap(t *testing.T) {
	values := series.Interpolate([]float64{0, 1, 11, 12}, []float64{9, 0, 10, -9}, 1, 13)
	assert.InDeltaSlice(t, []float64{9, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, -9}, values, 1e-12)
}

func TestInterpolateHoldsTheEnds(t *testing.T) {
	values := series.Interpolate([]float64{1, 2, 3, 4}, []float64{1, 4, 9, 16}, 1, 7)
	assert.InDeltaSlice(t, []float64{1, 1, 4, 9, 16, 16, 16}, values, 1e-12)
	assert.Equal(t, []float64{7, 7}, series.Interpolate([]float64{0}, []float64{7}, 1, 2))
}

func TestDecimateKeepsASlowSineInPhaseAndStopsWhatWouldFoldBack(t *testing.T) {
	const factor, edge = 4, 14
	slow := func(k int) float64 { return math.Sin(0.5 * math.Pi / factor * float64(k)) }
	x := make([]float64, 401)
	for k := range x {
		x[k] = slow(k) + math.Sin(1.05*math.Pi/factor*float64(k))
	}
	thin := series.Decimate(x, factor)
	require.Len(t, thin, 101)
	for k := edge; k < len(thin)-edge; k++ {
		require.InDelta(t, slow(factor*k), thin[k], 1e-3, k)
	}
}

func TestDecimateKeepsALevelUpToTheEnds(t *testing.T) {
	for _, samples := range []int{1, 5, 200} {
		thin := series.Decimate(slices.Repeat([]float64{3}, samples), 2)
		require.Len(t, thin, (samples+1)/2)
		assert.InDeltaSlice(t, slices.Repeat([]float64{3}, len(thin)), thin, 1e-12)
	}
}

func TestDecimateByOneChangesNothing(t *testing.T) {
	assert.Equal(t, []float64{1, -1, 1}, series.Decimate([]float64{1, -1, 1}, 1))
}
