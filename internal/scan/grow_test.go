package scan

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

// The plant takes three branches. With one and with two, the held-out error is no better than the linear model's.
func TestAScanGoesOnWhileItsFitImprovesSteeply(t *testing.T) {
	const plant = `a(k+1) = 1.6979*a(k) - 0.8883*b(k) + 0.29*(u(k) %s)
b(k+1) = a(k)
c(k+1) = 0.9275*c(k) - 0.6071*d(k) + 1.007*u(k)
d(k+1) = c(k)
y(k) = 1.256*a(k) + 0.255*b(k) - 0.563*c(k) - 0.362*d(k) %s`
	const product = "+ 0.2*(-0.236*a(k) + 0.423*b(k) - 0.081*c(k) - 0.382*d(k) + 0.62*u(k))" +
		"*(1.4*a(k) + 0.37*b(k) + 0.213*c(k) - 0.149*d(k))"
	const cube = "+ 0.15*(1.379*a(k) - 0.926*b(k) - 0.642*c(k) - 0.531*d(k))^3"
	data := testplant.Noisy(testplant.Drive(testplant.Typed(fmt.Sprintf(plant, product, cube)), 700, 1, 2), 1, 2)
	best := scanned(t, fmt.Sprintf(plant, "", ""), data, Options{Degree: 3}).Best
	assert.Less(t, best.HeldOut, 0.015)
}

func TestFewerBranchesAndASmallerShapeAreTriedInOneRound(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k) + 0.2*u(k-1)"
	ctx, sc := prepared(t, linear, response(linear+" + 0.3*u(k)^3"), Options{})
	sc.s.Run(ctx, sc.Family)
	assert.Len(t, sc.polishers(&polishing{Scan: sc})[0].Propose(ctx, sc.s, sc.Family), 2, "each alone would leave a core idle")
}

// mostBranches returns the number of branches that a scan has gone up to.
func mostBranches(f *search.Family) (most int) {
	for _, v := range f.Models {
		most = max(most, v.BranchCount())
	}
	return most
}

func TestABranchThatGainsNothingOnTheLinearPartIsTheFirstWithoutGain(t *testing.T) {
	assert.Equal(t, 2, mostBranches(scanned(t, lagWithInput, response(lagWithInput), briefly(Options{Degree: 2}))))
}

func TestAnExactModelEndsTheScan(t *testing.T) {
	const plant = lagWithInput + " + 0.3*u(k)^3"
	f := scanned(t, plant, testplant.Drive(testplant.Typed(plant), 200, 1, 1), briefly(Options{}))
	assert.Equal(t, 1, mostBranches(f))
	for _, v := range f.Models[1:] {
		assert.LessOrEqual(t, v.Shape().Degree, 3)
	}
}

func TestAModelThatMeetsTheGoalGetsNoLargerShape(t *testing.T) {
	f := scanned(t, lagWithInput, response(lagWithInput+" + 0.3*u(k)^3"), briefly(Options{MaxError: 2}))
	for _, v := range f.Models[1:] {
		assert.LessOrEqual(t, v.Shape().Degree, 3)
	}
}

func TestOnlyTheOptionsAndTheLimitsEndAScanForCertain(t *testing.T) {
	endsAt := func(o Options, count int, atGoal bool) bool {
		last, decided := newFactorizer(o, nil).lastCount(count, 1, atGoal)
		return last && decided
	}
	assert.False(t, endsAt(Options{MinBranches: 3}, 2, true))
	assert.True(t, endsAt(Options{MinBranches: 3}, 3, true))
	assert.False(t, endsAt(Options{}, 23, false))
	assert.True(t, endsAt(Options{}, 24, false))
}
