package screen_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/screen"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

func TestRecordsThatCannotIdentifyThePlant(t *testing.T) {
	t.Parallel()
	const rows = 800
	sine := make([]float64, rows)
	twoSines := make([]float64, rows)
	binary := testplant.Steps(rows, 3, 1)
	for k := range rows {
		sine[k] = math.Sin(0.31 * float64(k))
		twoSines[k] = (sine[k] + math.Sin(0.9*float64(k))) / 2
		binary[k] = math.Copysign(0.7, binary[k])
	}
	steps := testplant.Steps(rows, 3, 2)
	scaled := floats.ScaleTo(make([]float64, rows), -2, steps)
	twoInputs := testplant.Typed("y(k) = 0.8*y(k-1) + a(k-1) + 0.1*b(k-1)")
	for message, c := range map[string]struct {
		data *datasets.Data
		kind datasets.FindingKind
	}{
		"only one frequency":           {testplant.Respond(softSpring, sine), datasets.FindingExcitation},
		"only two frequencies":         {testplant.Respond(softSpring, twoSines), datasets.FindingExcitation},
		"only 2 levels":                {testplant.Respond(softSpring, binary), datasets.FindingExcitation},
		"only a ramp":                  {testplant.Respond(twoInputs, floats.Span(make([]float64, rows), -1, 1), steps), datasets.FindingExcitation},
		"b moves with a":               {testplant.Respond(twoInputs, steps, scaled), datasets.FindingCollinear},
		"without a changing set point": {controlled(0.85, 0.1, make([]float64, rows)), datasets.FindingFeedback},
	} {
		t.Run(message, func(t *testing.T) {
			res := screened(t, testplant.Noisy(c.data, 1, 1), screen.Options{})
			assert.Contains(t, onlyFinding(t, res, c.kind).Message, message)
		})
	}
}

func TestThreeLevelsAreEnoughForALineButNotForACubic(t *testing.T) {
	t.Parallel()
	exact := testplant.Steps(400, 3, 1)
	for k, v := range exact {
		exact[k] = math.Round(v)
	}
	measured := testplant.Gaussian(testplant.Rand(1), len(exact), 0.01)
	floats.Add(measured, exact)
	for _, u := range [][]float64{exact, measured} {
		res := screened(t, testplant.Noisy(testplant.Respond(linear, u), 1, 1), screen.Options{})
		assert.Empty(t, res.FindingsFor(linear))
		findings := res.FindingsFor(softSpring)
		require.Len(t, findings, 1)
		assert.Contains(t, findings[0].Message, "only 3 levels")
	}
}

func TestARampThatTurnsOrClimbsInStepsShowsALag(t *testing.T) {
	lag := testplant.Typed("y(k) = 0.8*y(k-1) + u(k-1)")
	for name, input := range map[string]func(k float64) float64{
		"turns":           func(k float64) float64 { return math.Abs(k - 200) },
		"climbs in steps": func(k float64) float64 { return math.Floor(k / 10) },
	} {
		u := make([]float64, 400)
		for k := range u {
			u[k] = input(float64(k))
		}
		res := screened(t, testplant.Noisy(testplant.Respond(lag, u), 1, 1), screen.Options{})
		assert.Empty(t, res.FindingsFor(lag), name)
	}
}

func TestRampsShowALagOnlyAtSeveralRates(t *testing.T) {
	const rows = 400
	ramp := func(slope float64) *datasets.Data {
		u := testplant.Gaussian(testplant.Rand(1), rows, 0.2) // as if it had been measured
		testplant.AddRamp(u, 0, slope*rows)
		return testplant.Respond(linear, u)
	}
	for slope, found := range map[float64]int{1: 1, -4: 0} {
		data := ramp(1)
		data.Experiments = append(data.Experiments, ramp(slope).Experiments...)
		res := screened(t, testplant.Noisy(data, 1, 1), screen.Options{})
		assert.Len(t, res.FindingsFor(linear), found, slope)
	}
}
