package scan

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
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

func TestOneBranchWithoutGainEndsAScanOfCostlyModels(t *testing.T) {
	_, sc := prepared(t, lagWithInput, response(lagWithInput), Options{})
	sc.Family.Models = []judge.Verdict{withBranches(t, sc, 1, 3, 0.5), withBranches(t, sc, 2, 3, 0.5)}
	last := sc.Family.Models[1]
	assert.False(t, sc.grownEnough(sc.Family.Models, last))
	last.Model = last.Model.Clone()
	last.Model.Function = testplant.Function(2, 1, 2, 1000, 1)
	assert.True(t, sc.grownEnough(sc.Family.Models, last))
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
	f := scanned(t, lagWithInput, response(lagWithInput+" + 0.3*u(k)^3"), Options{MaxError: 2})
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

// withBranches returns a verdict with the given error, on a model with so many branches of a degree.
func withBranches(t *testing.T, sc *Scan, count, degree int, heldOut float64) judge.Verdict {
	t.Helper()
	m := testplant.Typed(lagWithInput)
	m.Function = testplant.Function(2, 1, count, degree, 1)
	floats.Scale(0, m.Function.(*model.Decoupled).W[0])
	v := sc.s.Judge.Verdict(t.Context(), tune.Start(sc.s.Head, m))
	v.HeldOut = heldOut
	return v
}

func TestAScanGoesOnFromALargerShapeThatPaysAndIsAllowed(t *testing.T) {
	ctx, sc := prepared(t, lagWithInput, response(lagWithInput), Options{})
	in := inBasis{sc, sc.o.firstShape(model.BasisPolynomial, sc.source.Model)}
	first := withBranches(t, sc, 1, 5, 0.5)
	triesLarger := func(gain float64) bool {
		larger := withBranches(t, sc, 1, 7, 1)
		larger.HeldOut = first.Merit() / larger.Merit() / gain
		sc.Family.Models = []judge.Verdict{first, larger}
		return in.largerShape(ctx, sc.s, sc.Family) != nil
	}
	assert.True(t, triesLarger(1.1))
	assert.False(t, triesLarger(1.01))
	sc.Family.ActiveGoal.MaxParameters = first.Model.Parameters()
	assert.False(t, triesLarger(1.1))
}

// One branch meets the goal, but with their zeros more of them may do so with fewer parameters.
func TestWithZerosAScanGoesOnWhileItsMeritImprovesWhateverTheGoalChooses(t *testing.T) {
	_, sc := prepared(t, lagWithInput, response(lagWithInput), Options{Sparse: true})
	sc.Family.ActiveGoal.MaxError = 60
	for i, heldOut := range []float64{0.5, 0.1, 0.02} {
		sc.Family.Models = append(sc.Family.Models, withBranches(t, sc, i+1, 3, heldOut))
	}
	assert.False(t, sc.grownEnough(sc.Family.Models, sc.Family.Models[2]))
}
