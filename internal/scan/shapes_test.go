package scan

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

const lagWithInput = "y(k) = 0.5*y(k-1) + u(k)"

func TestTheDegreeFallsToThePlants(t *testing.T) {
	f := scanned(t, lagWithInput, response(lagWithInput+" + 0.3*u(k)^2"), Options{Branches: 1})
	assert.Equal(t, 2, f.Best.Shape().Degree)
}

func TestAModelThatIsBehindGetsNoLargerShape(t *testing.T) {
	f := scanned(t, lagWithInput, response(lagWithInput+" + 0.1*u(k)^3"), Options{MaxBranches: 2})
	for _, v := range f.Models[1:] {
		assert.False(t, v.BranchCount() == 2 && v.Shape().Degree > branches.Cubic)
	}
}

func TestOnlyAStaticFunctionOfUnknownFormBeginsAboveACubic(t *testing.T) {
	custom := &model.Custom{Inputs: 1, Outputs: 1}
	assert.Equal(t, branches.Cubic, degreeOf(&model.Model{Kind: model.NARX, Function: custom}))
	assert.Equal(t, 5, degreeOf(&model.Model{Kind: model.Static, Function: custom}))
}

func TestSplinesAreNotTriedOnceCubicsMeetTheGoal(t *testing.T) {
	triesSplines := func(o Options) bool {
		ctx, sc := prepared(t, lagWithInput, response(lagWithInput+" + 0.1*u(k)^3"), o)
		sc.s.Run(ctx, sc.Family)
		splines := inBasis{sc, sc.o.firstShape(model.BasisSpline, sc.source.Model)}
		return splines.oneMoreBranch(ctx, sc.s, sc.Family) != nil
	}
	assert.False(t, triesSplines(Options{Branches: 1, MaxError: 2}))
	assert.True(t, triesSplines(Options{Branches: 1, MaxError: 0.5}))
}

// The model with one branch is made to look as if its race had ended in a poor minimum.
func TestPruningMendsASmallerModelFromALargerOne(t *testing.T) {
	ctx, sc := prepared(t, lagWithInput, response(lagWithInput+" + 0.1*u(k)^3"), Options{MaxBranches: 2, Degree: 3})
	f := sc.Family
	sc.s.Run(ctx, f)
	f.Models[1].HeldOut *= 10
	f.Best = f.BestOf(sc.s.Judge, f.Models)
	require.Equal(t, 2, f.Best.BranchCount())
	sc.s.Complete(ctx, f)
	assert.Equal(t, 1, f.Best.BranchCount())
}

func TestAStartThatDivergesGetsFlatterEnds(t *testing.T) {
	const plant = lagWithInput + " + 0.01*y(k-1)^3"
	ctx, sc := prepared(t, plant, testplant.Drive(testplant.Typed(plant), 3000, 1, 1), Options{})
	f := sc.solutions(ctx, 1, branches.Shape{Basis: model.BasisPolynomial, Degree: 3})[0].f
	f.W[0][0] *= 50
	c := sc.candidate(sc.s.Head, f)
	assert.False(t, c.Diverged())
	assert.NotEqual(t, model.OutsideExtend, c.Branches().Branches[0].Outside)
}

func TestOnlyAGivenCountGetsAllStartsOfTheFactorisation(t *testing.T) {
	starts := func(least, most, count int) int {
		return (&Scan{factorizer: &factorizer{o: Options{MinBranches: least, MaxBranches: most, Starts: 8}}}).factorizations(count)
	}
	assert.Equal(t, 8, starts(5, 5, 5))
	assert.Equal(t, 2, starts(5, 5, 3), "on the way there")
	assert.Equal(t, 4, starts(1, 0, 3))
	assert.Equal(t, 2, starts(1, 0, 4), "among many, a grown branch does better")
}

func TestPolynomialBranchesBeginWithTheDegreeOfTheirSource(t *testing.T) {
	assert.Equal(t, 4, degreeOf(testplant.Typed(lagWithInput+" + u(k)^4")))
	assert.Equal(t, 4, degreeOf(testplant.Static(testplant.Function(2, 1, 1, 4, 1))))
}

func TestASplineGetsMoreKnotsAndKeepsItsDegree(t *testing.T) {
	larger, ok := new(Options).larger(branches.Shape{Basis: model.BasisSpline, Degree: 3, Knots: 5})
	require.True(t, ok)
	assert.Equal(t, branches.Shape{Basis: model.BasisSpline, Degree: 3, Knots: 10}, larger)
}

func TestAModalSourceKeepsItsZeros(t *testing.T) {
	assert.True(t, getsAllTerms(testplant.Structure(4, 0.4, 1)))
	assert.False(t, getsAllTerms(testplant.Structure(5, 0.4, 1)))
}
