package start_test

import (
	"math/cmplx"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

// threePoles has the poles 0.7 ± 0.5i and −0.6, and outputs that stay away from zero.
var threePoles = testplant.Typed(`
x1(k+1) = 0.7*x1(k) + 0.5*x2(k) + a(k)
x2(k+1) = -0.5*x1(k) + 0.7*x2(k) + 0.5*b(k)
x3(k+1) = -0.6*x3(k) + a(k) - b(k)
y1(k) = x1(k) + x3(k) + 5
y2(k) = 100*x2(k) - 50*x3(k) + 20*a(k) - 300`)

func TestSubspaceAloneRecoversThePolesWithoutNoise(t *testing.T) {
	r := testplant.Prepared(testplant.Drive(threePoles, 300, 1, 1))
	c := estimator(r, nil, 0).Order(t.Context(), 3)
	assertPoles(t, threePoles, c.Model, 1e-6)
	assert.Less(t, c.Error, 1e-5)
}

func TestOrderFitsDownToTheNoise(t *testing.T) {
	r := noisyRecord(threePoles, testplant.Steps(600, 2, 1), testplant.Steps(600, 2, 2))
	c := estimator(r, nil, 20).Order(t.Context(), 3)
	assertPoles(t, threePoles, c.Model, 0.005)
	assert.InEpsilon(t, 0.01, c.Error, 0.1)
	assert.Less(t, testplant.Error(c.Model, testplant.Drive(threePoles, 300, 1, 2)), 0.5)
}

func TestSubspaceAllowsForDeadTimes(t *testing.T) {
	late := threePoles.Clone()
	late.Delays = []int{50, 3}
	r := testplant.Prepared(testplant.Drive(late, 400, 1, 1))
	c := estimator(r, late.Delays, 0).Order(t.Context(), 3)
	assertPoles(t, threePoles, c.Model, 1e-6)
	assert.Equal(t, late.Delays, c.Model.Delays)
}

func TestUnstableStartIsReflectedUnlessThePlantIsKnownToBeSo(t *testing.T) {
	plant := testplant.Typed("y(k) = 1.9*y(k-1) - 1.0201*y(k-2) + u(k-1)") // poles of the size 1.01
	r := testplant.Prepared(testplant.Drive(plant, 100, 1, 1))
	reflected := estimator(r, nil, 0).Order(t.Context(), 2)
	require.NotNil(t, reflected.Model)
	assert.InDelta(t, 1/1.01, cmplx.Abs(reflected.Model.Poles()[0]), 1e-6)

	r.Unstable = true
	assertPoles(t, plant, estimator(r, nil, 0).Order(t.Context(), 2).Model, 1e-6)
}

func TestHighOrdersNeedLongerRecords(t *testing.T) {
	r := testplant.Prepared(testplant.Drive(threePoles, 50, 1, 1))
	assert.True(t, start.Supports(r, 4))
	assert.False(t, start.Supports(r, 5))
}

func TestAlignedMovesEachInputByItsDeadTime(t *testing.T) {
	e := datasets.Experiment{U: [][]float64{{1, 2, 3, 4}, {5, 6, 7, 8}}, Y: [][]float64{{10, 20, 30, 40}}}
	aligned := start.Aligned(e, []int{2, 1})
	assert.Equal(t, [][]float64{{1, 2}, {6, 7}}, aligned.U)
	assert.Equal(t, [][]float64{{30, 40}}, aligned.Y)
	assert.Equal(t, [][]float64{{1, 2, 3, 4}, {5, 6, 7, 8}}, e.U)
}
