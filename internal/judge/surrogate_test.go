package judge_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

// A jump would ring a resonance that the record never did, and pass for a disagreement of the models.
func TestTheSeamsOfTheSurrogateAreSmall(t *testing.T) {
	u := make([]float64, 1000)
	for k := range u {
		u[k] = math.Sin(0.05 * float64(k))
	}
	pieced := judge.Surrogate(testplant.Prepared(testplant.Record(u, u))).U[0]
	for k := 1; k < len(pieced); k++ {
		assert.InDelta(t, pieced[k-1], pieced[k], 0.4, "sample %d", k)
	}
}

// Read backwards, a position would fall while its rate is positive, which no rig does.
func TestTheSurrogateKeepsAnInputTheRateOfAnother(t *testing.T) {
	position := make([]float64, 1000)
	rate := make([]float64, len(position))
	for k := range position {
		position[k] = math.Sin(0.05*float64(k)) + math.Sin(0.13*float64(k))
		rate[k] = 0.05*math.Cos(0.05*float64(k)) + 0.13*math.Cos(0.13*float64(k))
	}
	damper := testplant.Typed("y(k) = a(k) + b(k)")
	pieced := judge.Surrogate(testplant.Prepared(testplant.Respond(damper, position, rate))).U
	steps := floats.SubTo(make([]float64, len(pieced[0])-1), pieced[0][1:], pieced[0][:len(pieced[0])-1])
	assert.Greater(t, stat.Correlation(steps, pieced[1][1:], nil), 0.9)
}

// Forwards only, it would show no model how to fall.
func TestALoneRampTurnsRoundInTheSurrogate(t *testing.T) {
	ramp := floats.Span(make([]float64, 300), 0, 1)
	pieced := judge.Surrogate(testplant.Prepared(testplant.Record(ramp, ramp))).U[0]
	falls := 0
	for k := 1; k < len(pieced); k++ {
		if pieced[k] < pieced[k-1] {
			falls++
		}
	}
	assert.InDelta(t, 0.5, float64(falls)/float64(len(pieced)), 0.2)
}
