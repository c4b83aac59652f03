package criterion_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

// missedBy returns a record, and the run of a model whose plain errors on it are the given ones.
func missedBy(t *testing.T, errs []float64) (*criterion.Record, criterion.Run) {
	t.Helper()
	u := ramp(0, len(errs))
	r := testplant.Prepared(testplant.Record(u, floats.AddTo(make([]float64, len(u)), u, errs)))
	trajectory, diverged := simulator.Compile(testplant.Typed("y = u")).From(&r.Data.Experiments[0], 0, nil)
	require.Nil(t, diverged)
	return r, criterion.Run{Trajectory: trajectory}
}

// coloured returns white noise after the filter 1/(1 − first·q⁻¹ − second·q⁻²).
func coloured(samples int, first, second float64) []float64 {
	x := testplant.Gaussian(testplant.Rand(1), samples, 1)
	for k := 2; k < samples; k++ {
		x[k] += first*x[k-1] + second*x[k-2]
	}
	return x
}

// inUnits returns the errors of a run, in the unit of the output.
func inUnits(r *criterion.Record, run criterion.Run) []float64 {
	errs := r.Errors([]criterion.Run{run})[0]
	floats.Scale(r.Outputs[0].Std, errs)
	return errs
}

func TestErrorsAreRelativeToTheOutputsSpreadAndSkipDroppedSamples(t *testing.T) {
	r, run := missedBy(t, ramp(1, 12))
	r = r.Without([]criterion.Sample{{Index: 4}})
	assert.InDeltaSlice(t, []float64{1, 2, 3, 4, 0, 6, 7, 8, 9, 10, 11, 12}, inUnits(r, run), 1e-12)
	assert.InDelta(t, 11, r.Count(0), 0)
	assert.InDelta(t, 8, r.Count(3), 0)
}

func TestFilteredErrorNeedsAllTheSamplesThatItReads(t *testing.T) {
	r, run := missedBy(t, ramp(1, 12))
	r = r.Without([]criterion.Sample{{Index: 4}}).WithNoise([][]float64{{1, -0.5}})
	// From sample 2 on, e(k) − e(k−1) + e(k−2)/2 is (k+1)/2.
	want := []float64{1.5, 2, 0, 0, 0, 4, 4.5, 5, 5.5, 6}
	assert.InDeltaSlice(t, want, inUnits(r, run), 1e-12)
}

func TestTrendOfARunIsTakenAboutTheMiddle(t *testing.T) {
	r, run := missedBy(t, ramp(1, 12))
	run.Trend = []float64{1}
	assert.InDeltaSlice(t, slices.Repeat([]float64{7}, 12), inUnits(r, run), 1e-12)
}

func TestSquaresSumsTheErrorsOverAnyCut(t *testing.T) {
	plain, run := missedBy(t, coloured(200, 0.5, 0))
	halved := plain.Replace(func(_ criterion.Sample, y, _ float64) (float64, float64) { return y, 0.5 })
	assert.InDelta(t, 50, halved.Count(0), 0)
	drifting := run
	drifting.Trend = []float64{0.01}
	for name, r := range map[string]*criterion.Record{
		"plain":    plain,
		"weighted": halved,
		"reserved": plain.Reserve(),
		"filtered": halved.WithNoise([][]float64{{0.5}}),
	} {
		for _, run := range []criterion.Run{run, drifting} {
			errs := r.Errors([]criterion.Run{run})[0]
			assert.InEpsilon(t, floats.Dot(errs, errs), r.Squares(run, 0, 77)+r.Squares(run, 77, 1000), 1e-12, name)
		}
	}
}

func TestFitNoiseRecoversAnAutoregressionPastDroppedSamples(t *testing.T) {
	errs := coloured(12_000, 1.2, -0.5)
	var dropped []criterion.Sample
	for k := 5; k < len(errs); k += 6 {
		errs[k] = 500
		dropped = append(dropped, criterion.Sample{Index: k})
	}
	r, run := missedBy(t, errs)
	noise := r.Without(dropped).FitNoise([]criterion.Run{run}, 2)
	assert.InDeltaSlice(t, []float64{1.2, -0.5}, noise[0], 0.04)
}

// With ρ(lag) = a^lag, Bartlett's sum is (1 + a²)/(1 − a²). Chance correlations add about a fifth.
func TestRedundancyFollowsBartlett(t *testing.T) {
	for _, a := range []float64{0, 0.7, 0.9} {
		want := 1.2 * (1 + a*a) / (1 - a*a)
		assert.InEpsilon(t, want, criterion.Redundancy([][]float64{coloured(8000, a, 0)}), 0.2, a)
	}
	assert.InDelta(t, 1, criterion.Redundancy([][]float64{make([]float64, 100)}), 0)
}

func TestRedundancyIsThatOfTheOutputWithTheLargerErrors(t *testing.T) {
	slow := coloured(2000, 0.9, 0)
	faint := testplant.Gaussian(testplant.Rand(2), 2000, 0.01)
	assert.InEpsilon(t, criterion.Redundancy([][]float64{slow}), criterion.Redundancy([][]float64{faint, slow}), 1e-3)
}
