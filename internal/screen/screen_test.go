package screen_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/screen"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

var (
	softSpring = testplant.Typed("y(k) = 1.3*y(k-1) - 0.6*y(k-2) + 0.4*u(k-1) - 0.06*y(k-1)^3")
	linear     = testplant.Typed("y(k) = 0.8*y(k-1) + u(k-1)")
)

// springRecord returns a clean record of the soft spring, and its output for a test to spoil.
func springRecord() (data *datasets.Data, y []float64) {
	data = testplant.Noisy(testplant.Respond(softSpring, testplant.Steps(900, 2, 1)), 1, 1)
	data.MissingOutputs = true
	return data, data.Experiments[0].Y[0]
}

// simulated returns the response of a plant that is written as a step on its own state.
func simulated(u []float64, step func(x *float64, u float64) float64) *datasets.Data {
	var x float64
	y := make([]float64, len(u))
	for k := range u {
		y[k] = step(&x, u[k])
	}
	return testplant.Record(u, y)
}

func screened(t *testing.T, data *datasets.Data, o screen.Options) *screen.Result {
	t.Helper()
	res, err := screen.Run(t.Context(), testplant.Prepared(data), o)
	require.NoError(t, err)
	return &res
}

// kinds returns the kinds of the findings that bear on a linear model.
func kinds(res *screen.Result) []datasets.FindingKind {
	var all []datasets.FindingKind
	for _, f := range res.FindingsFor(linear) {
		all = append(all, f.Kind)
	}
	return all
}

// onlyFinding requires that there is one finding, of the given kind, and returns it.
func onlyFinding(t *testing.T, res *screen.Result, kind datasets.FindingKind) datasets.Finding {
	t.Helper()
	require.Equal(t, []datasets.FindingKind{kind}, kinds(res))
	return res.FindingsFor(linear)[0]
}

func TestFigureCleanRecordsHaveNoFindings(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	const records = 50
	var flagged []string
	for seed := range uint64(records) {
		training, _, err := testplant.Short(200 + seed)
		require.NoError(t, err)
		if found := kinds(screened(t, training, screen.Options{})); found != nil {
			flagged = append(flagged, fmt.Sprint(seed, found))
		}
	}
	t.Logf("%d of %d clean records have a finding: %v", len(flagged), records, flagged)
	assert.LessOrEqual(t, len(flagged), 2)
}

func TestWhatOnlyLooksLikeAFlaw(t *testing.T) {
	t.Parallel()
	quantised := simulated(testplant.Steps(1000, 40, 1), func(x *float64, u float64) float64 {
		*x += 0.1 * (u - *x)
		return math.Round(*x*15) / 15
	})
	saturated := simulated(testplant.Steps(1000, 30, 2), func(x *float64, u float64) float64 {
		*x += 0.1 * (u - *x)
		return min(*x, 0.3)
	})
	blows := testplant.Gaussian(testplant.Rand(1), 1000, 0.01)
	blows[200] = 5
	blows[620] = -4
	hammered := simulated(blows, func(_ *float64, u float64) float64 { return u + u*u*u })
	slow := simulated(testplant.Steps(1000, 10, 3), func(x *float64, u float64) float64 {
		*x += 0.002 * (u + 1 - *x)
		return *x*3 + 0.3*u
	})
	direct := simulated(testplant.Steps(1000, 1, 4), func(x *float64, u float64) float64 {
		*x += 0.2 * (u - *x)
		return *x*2 - u
	})
	disturbed, y := springRecord()
	testplant.AddColouredNoise(y, 0.98, 0.025, 5)
	for name, data := range map[string]*datasets.Data{
		"quantised sensor": quantised,
		"saturation":       saturated,
		"hammer":           testplant.Noisy(hammered, 0.1, 1),
		"slow plant":       testplant.Noisy(slow, 1, 1),
		"direct term":      testplant.Noisy(direct, 1, 1),
		"slow noise":       disturbed,
	} {
		assert.Empty(t, kinds(screened(t, data, screen.Options{})), name)
	}
}

func TestDeadTimeIsPassedOn(t *testing.T) {
	t.Parallel()
	late := testplant.Typed("y(k) = 0.8*y(k-1) + u(k-21)")
	data := testplant.Noisy(testplant.Respond(late, testplant.Steps(600, 3, 1)), 1, 1)
	res := screened(t, data, screen.Options{})
	require.Len(t, res.Delays, 1)
	assert.InDelta(t, 20, res.Delays[0], 1)
}

func TestStepTestGetsRowsOfRest(t *testing.T) {
	t.Parallel()
	step := append(make([]float64, 30), slices.Repeat([]float64{1}, 170)...)
	res := screened(t, testplant.Noisy(testplant.Respond(linear, step), 1, 1), screen.Options{})
	assert.Positive(t, res.Record.Spans[0].Rest)
}

func TestReserveKeepsTheEndFromTheFit(t *testing.T) {
	data, _ := springRecord()
	res := screened(t, data, screen.Options{Reserve: true, Static: true})
	assert.Equal(t, []criterion.Stretch{{From: 688, To: 900}}, res.Record.Reserved())
}

func TestConstantOutputIsRefused(t *testing.T) {
	r := testplant.Prepared(testplant.Record(testplant.Steps(100, 2, 1), make([]float64, 100)))
	_, err := screen.Run(t.Context(), r, screen.Options{})
	assert.ErrorContains(t, err, `the output "y" is constant`)
}

func TestRunEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	data, _ := springRecord()
	_, err := screen.Run(ctx, testplant.Prepared(data), screen.Options{})
	assert.ErrorIs(t, err, context.Canceled)
}
