package start_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

// delayed returns a plant whose states take in the input after a dead time.
func delayed(deadTime int) *model.Model {
	return testplant.Typed(fmt.Sprintf("y(k) = 1.4*y(k-1) - 0.6*y(k-2) + 0.3*u(k-%d)", deadTime+1))
}

// A direct term can stand for one sample of a dead time, so each is known to within one.
func TestDeadTimeIsRecovered(t *testing.T) {
	for _, deadTime := range []int{6, 30, 110} {
		delays := start.DeadTimes(t.Context(), noisyRecord(delayed(deadTime), testplant.Steps(600, 4, 1)))
		require.Len(t, delays, 1, deadTime)
		assert.InDelta(t, deadTime, delays[0], 1)
	}
}

func TestEachInputHasItsOwnDeadTime(t *testing.T) {
	plant := testplant.Typed("y(k) = 1.4*y(k-1) - 0.6*y(k-2) + 0.3*a(k-13) - 0.2*b(k-61)")
	r := noisyRecord(plant, testplant.Steps(900, 4, 1), testplant.Steps(900, 6, 2))
	delays := start.DeadTimes(t.Context(), r)
	require.Len(t, delays, 2)
	assert.InDeltaSlice(t, []int{12, 60}, delays, 1)
}

func TestShortDeadTimeIsLeftToTheStates(t *testing.T) {
	for _, deadTime := range []int{0, 2} {
		r := noisyRecord(delayed(deadTime), testplant.Steps(600, 4, 1))
		assert.Nil(t, start.DeadTimes(t.Context(), r), deadTime)
	}
}

func TestNoDeadTimeForASineOrASlowStart(t *testing.T) {
	threeLags := testplant.Typed("y(k) = 2.7*y(k-1) - 2.43*y(k-2) + 0.729*y(k-3) + 0.001*u(k-1)")
	sine := make([]float64, 1000)
	for k := range sine {
		sine[k] = math.Sin(0.05 * float64(k))
	}
	assert.Nil(t, start.DeadTimes(t.Context(), noisyRecord(threeLags, sine)))
	assert.Nil(t, start.DeadTimes(t.Context(), noisyRecord(threeLags, testplant.Steps(1000, 40, 1))))
}

// Until the strong input has its window, what that leaves unexplained drowns the weak one.
func TestAWeakInputGetsItsDeadTimeAfterAStrongOne(t *testing.T) {
	plant := testplant.Typed("y(k) = 1.4*y(k-1) - 0.6*y(k-2) + 0.01*a(k-13) - 0.3*b(k-61)")
	r := noisyRecord(plant, testplant.Steps(900, 4, 1), testplant.Steps(900, 6, 10))
	assert.Equal(t, []int{12, 60}, start.DeadTimes(t.Context(), r))
}

// A longer one would fit as well with a direct term, and would leave nothing for the states to delay.
func TestADeadTimeEndsOneSampleBeforeTheFirstEffect(t *testing.T) {
	r := noisyRecord(testplant.Typed("y(k) = 0.9*y(k-1) + u(k-21)"), testplant.Steps(600, 4, 1))
	assert.Equal(t, []int{20}, start.DeadTimes(t.Context(), r))
}

// A model of second order would take two of the four lags for dead time, and so cut off the start of the response.
func TestLagIsNotTakenForDeadTime(t *testing.T) {
	plant := testplant.Typed("y(k) = 3.35*y(k-1) - 4.35*y(k-2) + 2.5925*y(k-3) - 0.6*y(k-4) + 0.0075*u(k-31)")
	smooth := testplant.Drive(testplant.Typed("y(k) = 1.4*y(k-1) - 0.5*y(k-2) + u(k)"), 1000, 1, 1).Experiments[0].Y[0]
	delays := start.DeadTimes(t.Context(), noisyRecord(plant, smooth))
	require.Len(t, delays, 1)
	assert.InDelta(t, 30, delays[0], 1)
}

func TestLagIsNotTakenForDeadTimeAmongManySignals(t *testing.T) {
	var plant string
	var inputs [][]float64
	for j := range 3 {
		plant += fmt.Sprintf("y%[1]d(k) = 3.35*y%[1]d(k-1) - 4.35*y%[1]d(k-2) + 2.5925*y%[1]d(k-3) - 0.6*y%[1]d(k-4) + "+
			"0.0075*%[2]d*(a(k-31) + b(k-31)/2 + c(k-31)/3)\n", j, j+1)
		smooth := testplant.Drive(testplant.Typed("y(k) = 1.4*y(k-1) - 0.5*y(k-2) + u(k)"), 1000, 1, uint64(j+1))
		inputs = append(inputs, smooth.Experiments[0].Y[0])
	}
	assert.InDeltaSlice(t, []int{30, 30, 30}, start.DeadTimes(t.Context(), noisyRecord(testplant.Typed(plant), inputs...)), 1)
}

// With a direct term, a longer one would fit as well, and may gain in the rounding.
func TestAnExactRecordKeepsItsDeadTime(t *testing.T) {
	for _, deadTime := range []int{6, 13, 30} {
		r := testplant.Prepared(testplant.Respond(delayed(deadTime), testplant.Steps(600, 4, 1)))
		assert.Equal(t, []int{deadTime}, start.DeadTimes(t.Context(), r))
	}
}

func TestDeadTimesAreRefinedOnASmallModelEvenIfMoreStatesGain(t *testing.T) {
	plant := testplant.Typed(`a(k) = 1.5*a(k-1) - 0.9*a(k-2) + u(k-1)
b(k) = 0.5*b(k-1) - 0.9*b(k-2) + u(k-1)
c(k) = -0.5*c(k-1) - 0.9*c(k-2) + u(k-1)
d(k) = -1.5*d(k-1) - 0.9*d(k-2) + u(k-1)`)
	r := testplant.Prepared(testplant.Noisy(testplant.Drive(plant, 300, 1, 1), 1, 1))
	assert.InDelta(t, 4, start.PilotStates(t.Context(), r, []int{0}), 1)
}

func TestADeadTimeIsNotRefinedBeyondTheLongestThatIsAllowed(t *testing.T) {
	r := noisyRecord(delayed(30), testplant.Steps(600, 20, 1))
	assert.Equal(t, []int{29}, start.RefineDelays(t.Context(), r, []int{27}, 29))
}

func TestDeadTimesOfFewSignalsAreRefinedWithMoreStates(t *testing.T) {
	plant := testplant.Typed(`a(k+1) = 1.5*a(k) - 0.9*b(k) + u(k)
b(k+1) = a(k)
c(k+1) = 0.5*c(k) - 0.9*d(k) + u(k)
d(k+1) = c(k)
e(k+1) = -0.9*e(k) + u(k)
y(k) = a(k) + c(k) + e(k)`)
	r := testplant.Prepared(testplant.Noisy(testplant.Drive(plant, 300, 1, 1), 1, 1))
	assert.GreaterOrEqual(t, start.PilotStates(t.Context(), r, []int{0}), 5)
}
