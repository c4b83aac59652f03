package simulator_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

func TestMeasureJoinsItsPartsAndSkipsMissingValues(t *testing.T) {
	s := simulator.Measure([]float64{-9, nan, -1}, []float64{-1, 3})
	assert.Equal(t, simulator.Signal{Mean: -2, Std: math.Sqrt(19), Range: model.Range{Lo: -9, Hi: 3}}, s)
	assert.InDelta(t, 9, s.Size(), 0)
}

func TestConstantAllowsForRounding(t *testing.T) {
	assert.True(t, simulator.Measure([]float64{0, 0}).Constant())
	assert.True(t, simulator.Measure([]float64{1e9, math.Nextafter(1e9, 0)}).Constant())
	assert.False(t, simulator.Measure([]float64{1e-20, 2e-20}).Constant())
}

func TestCenterIsZeroOrARoundedMean(t *testing.T) {
	for want, x := range map[float64][]float64{
		0:       {-1, 2},
		7.123:   {7.123, 7.123},
		20.3:    {18.31, 22.33},
		101_330: {101_026, 101_626},
	} {
		assert.InDelta(t, want, simulator.Measure(x).Center(), 0)
	}
}
