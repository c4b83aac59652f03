package screen_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/screen"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

// controlled returns a record of y(k) = pole·y(k−1) + 0.25·u(k−1) + disturbance, under PI control.
func controlled(pole, disturbance float64, setPoint []float64) *datasets.Data {
	u := make([]float64, len(setPoint))
	y := testplant.Gaussian(testplant.Rand(1), len(setPoint), disturbance)
	var sum float64
	for k, r := range setPoint {
		if k > 0 {
			y[k] += pole*y[k-1] + 0.25*u[k-1]
		}
		sum += r - y[k]
		u[k] = 1.3*(r-y[k]) + 0.1*sum
	}
	return testplant.Noisy(testplant.Record(u, y), 0.2, 1)
}

func TestClosedLoopGetsANoiseFilter(t *testing.T) {
	t.Parallel()
	res := screened(t, controlled(0.85, 0.1, testplant.Steps(1200, 25, 1)), screen.Options{})
	finding := onlyFinding(t, res, datasets.FindingFeedback)
	assert.Equal(t, "u", finding.Signal)
	assert.NotContains(t, finding.Message, "unstable")
	assert.True(t, res.Record.Feedback)
	assert.False(t, res.Record.Unstable)
	require.Len(t, res.Record.Noise, 1)
	assert.InDeltaSlice(t, []float64{0.85, 0, 0, 0}, res.Record.Noise[0], 0.1, "the disturbance has the plant's pole")
}

func TestUnstablePlantInALoopIsCutIntoPieces(t *testing.T) {
	t.Parallel()
	res := screened(t, controlled(1.04, 0.005, testplant.Steps(1200, 25, 1)), screen.Options{})
	assert.Contains(t, onlyFinding(t, res, datasets.FindingFeedback).Message, "unstable, with a pole near 1.0")
	assert.True(t, res.Record.Unstable)
	assert.InDelta(t, 59, res.Record.Spans[0].End, 10, "an error grows tenfold in 59 samples")
}

func TestNoiseFilterOnRequest(t *testing.T) {
	t.Parallel()
	data := testplant.Respond(linear, testplant.Steps(900, 2, 1))
	testplant.AddColouredNoise(data.Experiments[0].Y[0], 0.5, 0.1, 1)
	noise := screened(t, data, screen.Options{Noise: new(1)}).Record.Noise
	require.Len(t, noise, 1)
	assert.InDeltaSlice(t, []float64{0.5}, noise[0], 0.07)
}
