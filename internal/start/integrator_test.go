package start_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

var (
	tank = testplant.Typed("y(k) = y(k-1) + 0.1*u(k-1)")
	// drive is the position behind a speed that rings.
	drive = testplant.Typed(`
v(k+1) = 0.7*v(k) + 0.5*w(k)
w(k+1) = -0.5*v(k) + 0.7*w(k) + u(k)
x(k+1) = x(k) + 0.1*v(k)
y(k) = x(k)`)
)

func TestIntegratorStaysExactThroughNoise(t *testing.T) {
	for states, plant := range map[int]*model.Model{1: tank, 3: drive} {
		r := noisyRecord(plant, testplant.Steps(600, 3, 1))
		c := estimator(r, nil, 20).Integrator(t.Context(), states)
		assertPoles(t, plant, c.Model, 0.02)
		assert.Equal(t, []int{states - 1}, form.Integrators(c.Model))
		assert.InEpsilon(t, 0.01, c.Error, 0.1)
	}
}

// The differences lag by a sample, which the start has no state for, so it is only near.
func TestDifferencesStartThePolesBesideAnIntegrator(t *testing.T) {
	r := testplant.Prepared(testplant.Drive(drive, 400, 1, 1))
	assertPoles(t, drive, estimator(r, nil, 0).Integrator(t.Context(), 3).Model, 0.1)
}

func TestAnIntegratorWandersAndALagDoesNot(t *testing.T) {
	u := testplant.Steps(1000, 3, 1)
	assert.True(t, start.Wanders(noisyRecord(tank, u)))
	assert.False(t, start.Wanders(noisyRecord(testplant.Typed("y(k) = 0.8*y(k-1) + u(k-1)"), u)))

	both := testplant.Typed("lag(k) = 0.8*lag(k-1) + u(k-1)\nlevel(k) = level(k-1) + u(k-1)")
	assert.True(t, start.Wanders(noisyRecord(both, u)), "one output is enough")
}
