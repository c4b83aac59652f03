package series_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"pgregory.net/rapid"

	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

var nan = math.NaN()

func TestBridge(t *testing.T) {
	for name, c := range map[string]struct{ x, want []float64 }{
		"gaps inside":      {[]float64{1, nan, nan, 7, nan, 3}, []float64{1, 3, 5, 7, 5, 3}},
		"gaps at the ends": {[]float64{nan, nan, 2, 4, nan}, []float64{2, 2, 2, 4, 4}},
		"no value":         {[]float64{nan, nan}, []float64{0, 0}},
		"no gap":           {[]float64{3, 1}, []float64{3, 1}},
	} {
		series.Bridge(c.x)
		assert.Equal(t, c.want, c.x, name)
	}
}

func TestQuantileInterpolatesAndLeavesItsArgumentAlone(t *testing.T) {
	x := []float64{40, 10, 80, 20}
	for share, want := range map[float64]float64{0: 10, 0.25: 17.5, 0.75: 50, 1: 80} {
		assert.InDelta(t, want, series.Quantile(x, share), 1e-12, share)
	}
	assert.InDelta(t, 30, series.Median(x), 1e-12)
	assert.Equal(t, []float64{40, 10, 80, 20}, x)
	assert.True(t, math.IsNaN(series.Median(nil)))
}

func TestAbsDropsMissingValues(t *testing.T) {
	assert.Equal(t, []float64{2, 3}, series.Abs([]float64{-2, nan, 3}))
}

func TestScaleIsTheStandardDeviationDespiteOutliersAndGaps(t *testing.T) {
	x := testplant.Gaussian(testplant.Rand(1), 20_000, 3)
	for k := 0; k+50 < len(x); k += 101 {
		x[k] = 1e6
		x[k+50] = nan
	}
	assert.InEpsilon(t, 3, series.Scale(x), 0.04)
}

func TestThinSamplesEvenly(t *testing.T) {
	x := []float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}
	assert.Equal(t, []float64{0, 2, 5, 7}, series.Thin(x, 4))
	assert.Equal(t, x, series.Thin(x, 11))
}

func TestHuberWeightMakesASquareGrowLinearlyBeyondTheBound(t *testing.T) {
	const bound = 2
	for residual, square := range map[float64]float64{0: 0, -1: 1, 2: 4, 8: 16, -50: 100} {
		weighted := residual * series.HuberWeight(residual, bound)
		assert.InDelta(t, square, weighted*weighted, 1e-12, residual)
	}
}

func TestRuns(t *testing.T) {
	want := []series.Run{{From: 0, Length: 2}, {From: 2, Length: 1}, {From: 3, Length: 3}}
	assert.Equal(t, want, series.Runs([]float64{5, 5, 7, 5, 5, 5}))
	assert.Len(t, series.Runs([]float64{nan, nan}), 2, "a gap is no stretch of equal values")
	assert.Empty(t, series.Runs(nil))
}

func TestLags(t *testing.T) {
	x := []float64{0, 1, 2, 3, 4, 5}
	assert.Equal(t, [][]float64{{2, 3, 4}, {1, 2, 3}}, series.Lags(x, 1, 2, 3))
}

func TestQuantileIsThatOfTheSortedValues(t *testing.T) {
	testenv.Check(t, func(t *rapid.T) {
		var x []float64
		for _, v := range rapid.SliceOfN(rapid.IntRange(-9, 9), 1, 60).Draw(t, "values with ties") {
			x = append(x, float64(v))
		}
		share := rapid.Float64Range(0, 1).Draw(t, "share")
		given := slices.Clone(x)
		sorted := slices.Sorted(slices.Values(x))
		at := share * float64(len(x)-1)
		below, above := sorted[int(at)], sorted[int(math.Ceil(at))]
		assert.InDelta(t, below+(at-math.Floor(at))*(above-below), series.Quantile(x, share), 1e-12)
		assert.Equal(t, given, x)
	})
}

func TestCentredLeavesItsArgument(t *testing.T) {
	x := []float64{1, 2, 6}
	assert.Equal(t, []float64{-2, -1, 3}, series.Centred(x))
	assert.Equal(t, []float64{1, 2, 6}, x)
}

func TestSeriesShareTheSlopeOfALineAndNotItsLevel(t *testing.T) {
	var line series.Line
	assert.Zero(t, line.Slope())
	line.Add([]float64{1, 3, 5}, nil)
	line.Add([]float64{100, 102, -50, 106}, []float64{1, 1, 0, 1})
	line.Add([]float64{7, 0}, []float64{0, 0})
	assert.InDelta(t, 2, line.Slope(), 1e-12)
	assert.InDelta(t, 0, line.Unexplained(), 1e-12)

	var zigzag series.Line
	zigzag.Add([]float64{0, 2, 1}, nil)
	assert.InDelta(t, 0.75, zigzag.Unexplained(), 1e-12)
}
