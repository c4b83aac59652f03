package judge_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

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
