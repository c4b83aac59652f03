package simulator_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

func TestStepperGivesTheBitsOfAWholeRunAndDoesNotAllocate(t *testing.T) {
	for name, m := range everyForm() {
		e := driven(m, 200)
		stepper := simulator.NewStepper(m)
		y := make([]float64, 2)
		for k, u := range linalg.Transpose(e.U) {
			require.Equal(t, -1, stepper.Step(y, u))
			require.Equal(t, linalg.Column(e.Y, k), y, "%s, sample %d", name, k)
		}
		u := []float64{0.1, 0.2}
		assert.Zero(t, testing.AllocsPerRun(200, func() { stepper.Step(y, u) }), name)
	}
}

func TestStepperIsRestoredExactly(t *testing.T) {
	const stretch = 67
	for name, m := range everyForm() {
		e := driven(m, 3*stretch)
		y := make([]float64, 2)
		stepper := simulator.NewStepper(m)
		for k, u := range linalg.Transpose(e.U) {
			// A new stepper goes on from where the one before was saved, the first time before any step.
			if k%stretch == 0 {
				saved := stepper.Save(nil)
				stepper = simulator.NewStepper(m)
				stepper.Restore(saved)
			}
			stepper.Step(y, u)
			require.Equal(t, linalg.Column(e.Y, k), y, "%s, sample %d", name, k)
		}
		assert.Len(t, stepper.Save(nil), stepper.Size(), name)
	}
}

func TestObservedOutputReplacesTheLagUnlessItIsMissing(t *testing.T) {
	stepper := simulator.NewStepper(testplant.Typed("y(k) = 0.5*y(k-1) + u(k)"))
	y := make([]float64, 1)
	stepper.Step(y, []float64{0})
	stepper.Observe([]float64{8})
	stepper.Step(y, []float64{0})
	assert.Equal(t, []float64{4}, y)
	stepper.Observe([]float64{nan})
	stepper.Step(y, []float64{0})
	assert.Equal(t, []float64{2}, y)
}

func TestStepNamesTheResultThatDiverged(t *testing.T) {
	stepper := simulator.NewStepper(testplant.Typed("a(k+1) = u(k)\nb(k+1) = b(k)^3\ny(k) = a(k)"))
	stepper.Restore([]float64{0, 1e20})
	assert.Equal(t, 1, stepper.Step(make([]float64, 1), []float64{0}))
}
