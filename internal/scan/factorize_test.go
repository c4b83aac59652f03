package scan

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/factor"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

var cubics = withFittingTail(branches.Shape{Basis: model.BasisPolynomial, Degree: branches.Cubic})

// factorizerOf returns the factorizer of a function whose Jacobian is known at so many points.
func factorizerOf(t *testing.T, f model.Function, points int) *factorizer {
	t.Helper()
	s := newFactorizer(Options{Points: points}, nil)
	sp, err := newSpace(sampled(t, f, &s.o), nil, &s.o)
	require.NoError(t, err)
	s.space = sp
	return s
}

// ofThreeBranches returns the factorizer of a function that has three cubic branches.
func ofThreeBranches(t *testing.T) *factorizer {
	t.Helper()
	return factorizerOf(t, testplant.Function(3, 2, 3, 3, 1), 100)
}

// countingReports returns a context, and the number of reports in it. Each start gives one on each rung of λ,
// and so does each refinement.
func countingReports(ctx context.Context) (context.Context, *int) {
	reports := new(int)
	return progress.WithReports(ctx, func(string, int, float64) { *reports++ }), reports
}

// rungsTaken returns the number of rungs that some starts with r branches take in all.
func rungsTaken(ctx context.Context, s *factorizer, r, starts int) int {
	ctx, reports := countingReports(ctx)
	s.factorize(ctx, r, starts, cubics)
	return *reports
}

func TestAmongManyPointsAStartIsFirstSolvedOnSomeOfThem(t *testing.T) {
	errorOfStart := func(points int) float64 {
		s := factorizerOf(t, testplant.Function(3, 2, 1, 3, 1), points)
		random := factor.Directions{}.Grown(s.space.tensor, 1, testplant.Rand(2))
		start := s.coarse(t.Context(), lambdas[0], random)
		return factor.NewFCPD(t.Context(), s.space.tensor, false, lambdas[0], start).Minimize(lambdas[0], 0).Error
	}
	assert.Less(t, errorOfStart(2000), 0.05)
	assert.Greater(t, errorOfStart(1500), 0.3, "so few are solved at once")
}

func TestMorePointsGoIntoTheTensorButNotIntoTheRefinement(t *testing.T) {
	few := factorizerOf(t, testplant.Function(3, 2, 1, 3, 1), 100).space
	many := factorizerOf(t, testplant.Function(3, 2, 1, 3, 1), 3000).space
	assert.Equal(t, 3000, many.tensor.Points())
	assert.Len(t, many.fit.p[0], refinementPoints(3))
	assert.Len(t, few.fit.p[0], refinementPoints(3))
}

// On these functions both random starts end in a local minimum.
func TestAStartThatGrowsFromTheSmallerSolutionFindsWhatRandomOnesMiss(t *testing.T) {
	t.Parallel()
	const count = 6
	for _, seed := range []uint64{8, 10} {
		s := factorizerOf(t, testplant.Function(3, 3, count, 3, seed), 100)
		require.Greater(t, s.solve(t.Context(), count, leastStarts, cubics)[0].err, 1e-4, seed)
		for r := 1; r < count; r++ {
			s.solve(t.Context(), r, leastStarts, cubics)
		}
		assert.Less(t, s.solve(t.Context(), count, leastStarts, cubics)[0].err, 1e-8, seed)
	}
}

func TestAStartGoesDownTheLadderOnlyWhileItsErrorImproves(t *testing.T) {
	s := ofThreeBranches(t)
	assert.Equal(t, len(lambdas), rungsTaken(t.Context(), s, 3, 1))
	assert.Equal(t, 2, rungsTaken(t.Context(), s, 1, 1), "with too few branches a smaller λ gains nothing")
}

func TestAStartKeepsItsBestRung(t *testing.T) {
	s := ofThreeBranches(t)
	chosen := s.factorize(t.Context(), 3, 1, cubics)[0]
	s.o.Lambda = lambdas[len(lambdas)-1]
	last := s.factorize(t.Context(), 3, 1, cubics)[0]
	assert.Less(t, chosen.err, last.err/1.5)
}

func TestOnlyTheBetterHalfOfTheStartsGoesOn(t *testing.T) {
	assert.Equal(t, 8+4, rungsTaken(t.Context(), ofThreeBranches(t), 1, 8))
}

func TestOnceTheTimeIsUpOneStartTakesOneRungAndIsNotRefined(t *testing.T) {
	s := ofThreeBranches(t)
	ctx := progress.WithLimit(t.Context(), -time.Second)
	assert.Equal(t, 1, rungsTaken(ctx, s, 3, 4))
	given := s.factorize(ctx, 3, 4, cubics)[0]
	assert.Same(t, given.f, s.refineOne(ctx, given, cubics, fullSteps).f)
}

func TestAStartForTuningIsOnlyRefinedBriefly(t *testing.T) {
	s := ofThreeBranches(t)
	starts := s.factorize(t.Context(), 2, 3, cubics)
	refinements := func() int {
		ctx, reports := countingReports(t.Context())
		s.refineAll(ctx, starts, cubics)
		return *reports
	}
	assert.Greater(t, refinements(), len(starts))
	s.tuningFollows = true
	assert.Equal(t, len(starts), refinements())
}

func TestARefinementThatOnlyFitsNoiseIsNotTaken(t *testing.T) {
	s := ofThreeBranches(t)
	exact := s.solve(t.Context(), 3, 1, cubics)[0]
	require.Less(t, exact.err, 1e-8)
	values := s.space.fit.q[0]
	floats.Add(values, testplant.Gaussian(testplant.Rand(1), len(values), 0.01))
	assert.Same(t, exact.f, s.refineOne(t.Context(), exact, cubics, fullSteps).f)
}

// On this function the solution that leads after a brief refinement ends in a local minimum.
func TestTheSecondBestSolutionIsRefinedFullyToo(t *testing.T) {
	t.Parallel()
	res := scannedFunction(t, testplant.Function(3, 1, 4, 5, 19), Options{Branches: 4})
	assert.Less(t, float64(res.HeldOutError), 1e-6)
}
