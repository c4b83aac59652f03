package screen_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/screen"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

const cleanRows = 4000

var slowLag = testplant.Typed("y(k) = 0.98*y(k-1) + 0.02*u(k-1)")

// cleanRecord returns a record of a lag with little noise, and its output for a test to spoil.
func cleanRecord() (data *datasets.Data, y []float64) {
	plant := testplant.Typed("y(k) = 0.5*y(k-1) + 1.5*u(k)")
	data = testplant.Noisy(testplant.Drive(plant, cleanRows, 1, 1), 0.2, 1)
	return data, data.Experiments[0].Y[0]
}

func TestNoSampleOfACleanRecordNeedsThePilot(t *testing.T) {
	data, _ := cleanRecord()
	assert.False(t, screen.MayHaveBadSamples(testplant.Prepared(data)))
}

func TestTheLeastSpikeCallsForThePilotWhereverItIs(t *testing.T) {
	for _, at := range []int{0, 1, 3, 4, 500, 3500, cleanRows - 10} {
		for _, length := range []int{1, 2, 5} {
			data, y := cleanRecord()
			size := screen.LeastSpike * testplant.Prepared(data).Outputs[0].Std
			floats.AddConst(size, y[at:][:length])
			assert.True(t, screen.MayHaveBadSamples(testplant.Prepared(data)), "%d samples from %d", length, at)
		}
	}
	data, y := cleanRecord()
	y[cleanRows-1] += screen.LeastSpike * testplant.Prepared(data).Outputs[0].Std
	assert.True(t, screen.MayHaveBadSamples(testplant.Prepared(data)), "the last sample")
}

func TestAWideSpikeOnASlowPlantCallsForThePilot(t *testing.T) {
	for _, width := range []int{2, 3} {
		data := testplant.Noisy(testplant.Respond(slowLag, testplant.Steps(cleanRows, 100, 1)), 0.1, 1)
		assert.False(t, screen.MayHaveBadSamples(testplant.Prepared(data)))
		floats.AddConst(screen.LeastSpike*testplant.Prepared(data).Outputs[0].Std, data.Experiments[0].Y[0][1000:][:width])
		assert.True(t, screen.MayHaveBadSamples(testplant.Prepared(data)), "%d samples", width)
	}
}

func TestAGapCallsForThePilot(t *testing.T) {
	data := testplant.Noisy(testplant.Respond(slowLag, testplant.Steps(cleanRows, 100, 1)), 0.1, 1)
	data.MissingOutputs = true
	data.Experiments[0].Y[0][1050] = math.NaN()
	assert.True(t, screen.MayHaveBadSamples(testplant.Prepared(data)))
}

func TestASpikeInAnyOutputOfAnyExperimentCallsForThePilot(t *testing.T) {
	plant := testplant.Typed("a(k) = 0.5*a(k-1) + u(k)\nb(k) = 0.3*b(k-1) - u(k)")
	data := testplant.Drive(plant, cleanRows, 1, 1)
	data.Experiments = append(data.Experiments, testplant.Drive(plant, cleanRows/2, 1, 2).Experiments...)
	data = testplant.Noisy(data, 0.2, 1)
	assert.False(t, screen.MayHaveBadSamples(testplant.Prepared(data)))
	data.Experiments[1].Y[1][700] += screen.LeastSpike * testplant.Prepared(data).Outputs[1].Std
	assert.True(t, screen.MayHaveBadSamples(testplant.Prepared(data)))
}

// The plant is slow, so the sensor's last value is never far from the next.
func TestAStuckSensorCallsForThePilot(t *testing.T) {
	data := testplant.Drive(testplant.Typed("y(k) = 0.9999*y(k-1) + u(k) + 1"), cleanRows, 1, 1)
	assert.False(t, screen.MayHaveBadSamples(testplant.Prepared(data)))
	y := data.Experiments[0].Y[0]
	copy(y[500:], slices.Repeat(y[499:500], 10))
	assert.True(t, screen.MayHaveBadSamples(testplant.Prepared(data)))
}

func TestARecordTooShortToVouchForItselfCallsForThePilot(t *testing.T) {
	data, _ := cleanRecord()
	data.Experiments[0] = data.Experiments[0].Slice(0, 100)
	assert.True(t, screen.MayHaveBadSamples(testplant.Prepared(data)))
}

func TestOnlyATrendInSomeSignalCallsForThePilot(t *testing.T) {
	const rows = 40_000
	drifts := func(inputChange, outputChange float64) bool {
		data := testplant.Drive(testplant.Typed("y(k) = u(k)"), rows, 1, 1)
		testplant.AddRamp(data.Experiments[0].U[0], 0, inputChange)
		testplant.AddRamp(data.Experiments[0].Y[0], 0, outputChange)
		return screen.MayDrift(testplant.Prepared(data))
	}
	assert.False(t, drifts(0, 0))
	assert.True(t, drifts(0, 0.4))
	assert.True(t, drifts(0.4, 0), "the output drifts against its input")
}
