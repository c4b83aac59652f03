package scan

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
)

func TestOperatingPointsIncludeTheExtremesOnce(t *testing.T) {
	m := testplant.Typed("y(k) = u(k)")
	u := testplant.Gaussian(testplant.Rand(1), 5000, 1)
	u[2000] = -9
	u[3000] = 9
	r := testplant.Prepared(testplant.Respond(m, u))
	points := slices.Concat(operatingPoints(tune.Runs(r, tune.Start(r, m)), 100, testplant.Rand(1))...)
	assert.Equal(t, []float64{-9, 9}, points[:2])
	assert.Len(t, slices.Compact(slices.Sorted(slices.Values(points))), len(points))
	assert.InDelta(t, 101, len(points), 1)
}

func TestObservabilityOfALagIsAGeometricSum(t *testing.T) {
	gramian := func(pole float64) float64 {
		return observability(mat.NewDense(2, 2, []float64{pole, 1, 2, 0}), 1).At(0, 0)
	}
	assert.InDelta(t, 4/(1-0.25), gramian(0.5), 1e-12)
	assert.InEpsilon(t, 4/(1-0.999*0.999), gramian(1.5), 1e-6, "an unstable pole is made to fade")
}

// The first points go into the tensor and the last are held out, so both have to come from all along the record.
func TestOperatingPointsAreDrawnEvenlyAndInNoOrder(t *testing.T) {
	m := testplant.Typed("y(k) = u(k)")
	for _, rows := range []int{400, 4000} {
		r := testplant.Prepared(testplant.Respond(m, floats.Span(make([]float64, rows), -1, 1)))
		points := slices.Concat(operatingPoints(tune.Runs(r, tune.Start(r, m)), 400, testplant.Rand(1))...)
		assert.InDelta(t, 0, stat.Mean(points[:100], nil), 0.2, rows)
		assert.InDelta(t, 0, stat.Mean(points[300:], nil), 0.2, rows)
	}
}

func TestEachEquationIsWeightedByTheErrorThatItCauses(t *testing.T) {
	const plant = "a(k+1) = u(k)\nb(k+1) = v(k)\ny(k) = 50*a(k) + 5*b(k) + 0.001*a(k)^2"
	_, sc := prepared(t, plant, response(plant), Options{})
	weight := sc.space.weight
	assert.Less(t, weight.At(0, 0), 0.05, "one mix of the states hardly shows")
	assert.InDelta(t, 1, weight.At(1, 1), 0.05)
	assert.InEpsilon(t, 1/sc.s.Record.Outputs[0].Std, weight.At(2, 2), 1e-9)
	seen := mat.Row(nil, 1, sc.basis.out)
	assert.InDelta(t, 0.1, seen[1]/seen[0], 0.01)
}
