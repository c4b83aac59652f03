package criterion_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

func TestReserveKeepsTheLastQuarterAfterTheWarmup(t *testing.T) {
	r := testplant.Prepared(ramps(450, 80)) // with warm-ups of 50 and 20
	assert.Empty(t, r.Reserved())
	reserved := r.Reserve()
	assert.Equal(t, []criterion.Stretch{{From: 350, To: 450}, {Experiment: 1, From: 65, To: 80}}, reserved.Reserved())
	assert.Equal(t, 415, reserved.Rows())
	assert.Equal(t, ramp(100, 350), reserved.Fitted(0).Y[0])
}

func TestFoldsTakeBlocksInTurnAcrossExperiments(t *testing.T) {
	r := testplant.Prepared(ramps(40, 68)) // with warm-ups of 10 and 17, so 81 rows are left
	assert.Equal(t, [][]criterion.Stretch{
		{{From: 10, To: 30}, {Experiment: 1, From: 27, To: 47}},
		{{From: 30, To: 40}, {Experiment: 1, From: 17, To: 27}, {Experiment: 1, From: 47, To: 68}},
	}, r.Folds(2, 2))
}

func TestFoldsHoldEachFittedRowOnceAndNoOther(t *testing.T) {
	r := testplant.Prepared(ramps(450)).Reserve().AfterRest(0, 70, []float64{100}, 0.3)
	times := make([]int, 520)
	for _, s := range slices.Concat(r.Folds(5, 6)...) {
		for k := s.From; k < s.To; k++ {
			times[k]++
		}
	}
	assert.Equal(t, slices.Concat(make([]int, 70), slices.Repeat([]int{1}, 350), make([]int, 100)), times)
}

func TestHeadTakesTheSameShareOfEachExperiment(t *testing.T) {
	noise := testplant.Gaussian(testplant.Rand(1), 9000, 1)
	r := testplant.Prepared(testplant.Record(noise[:6000], noise[:6000]), testplant.Record(noise[6000:], noise[6000:]))
	head := r.Head(900)
	assert.Equal(t, noise[:600], head.Fitted(0).Y[0])
	assert.Equal(t, noise[6000:6300], head.Fitted(1).Y[0])
	assert.Equal(t, r.Outputs, head.Outputs, "errors keep the scale of the whole")
	assert.Same(t, r, r.Head(7000))
}

func TestHeadGrowsPastAQuietStart(t *testing.T) {
	noise := testplant.Gaussian(testplant.Rand(1), 10_000, 1)
	clear(noise[:1000])
	assert.Equal(t, 4000, testplant.Prepared(testplant.Record(noise, noise)).Head(1000).Rows())
}

func TestHeadGrowsUntilEveryInputHasMoved(t *testing.T) {
	output := testplant.Gaussian(testplant.Rand(1), 10_000, 1)
	late := testplant.Gaussian(testplant.Rand(2), 10_000, 1)
	clear(late[:3000])
	assert.Equal(t, 4000, testplant.Prepared(testplant.Record(late, output)).Head(1000).Rows())
}

func TestHeadDoesNotGrowForAnInputThatOnlyMovesMoreLater(t *testing.T) {
	output := testplant.Gaussian(testplant.Rand(1), 10_000, 1)
	input := testplant.Gaussian(testplant.Rand(2), 10_000, 1)
	input[9000] = -500
	assert.Equal(t, 1000, testplant.Prepared(testplant.Record(input, output)).Head(1000).Rows())
	constant := slices.Repeat([]float64{0.1}, len(output))
	assert.Equal(t, 1000, testplant.Prepared(testplant.Record(constant, output)).Head(1000).Rows())
}
