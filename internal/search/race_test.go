package search_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// raced runs one race, in which each equation is a start.
func raced(ctx context.Context, s *search.Search, equations ...string) *search.Family {
	var starts []tune.Candidate
	for _, text := range equations {
		starts = append(starts, tune.Start(s.Head, testplant.Typed(text)))
	}
	return offered(ctx, s, []search.Proposal{{Purpose: search.Race, Starts: [][]tune.Candidate{starts}}})
}

func TestARaceIsWonByTheRightStructureAndNotByTheBestStart(t *testing.T) {
	ctx, s := begin(t, testplant.Noisy(testplant.Drive(lag, 9000, 1, 1), 1, 1), fitting.Tuning{})
	f := raced(ctx, s, "y(k) = u(k) + 0.8*u(k-1)", "y(k) = 0.3*y(k-2) + u(k)", "y(k) = 0.1*y(k-1) + 0.3*u(k)")
	require.Len(t, f.Models, 1)
	assert.InDelta(t, 0.01, f.Best.HeldOut, 0.001)
}

func TestMostStepsOfARaceAreTakenOnAShortRecord(t *testing.T) {
	ctx, s := begin(t, testplant.Noisy(testplant.Drive(lag, search.HeadRows, 1, 1), 1, 1), fitting.Tuning{})
	f := raced(ctx, s, "y(k) = 0.1*y(k-1) + 0.3*u(k)")
	allOnTheHead := int64(f.Best.Steps) * tune.StepWork(s.Head, f.Best.Model.Parameters())
	assert.Less(t, s.Settings.Work.Load(), allOnTheHead*3/4)
}

func TestALoneStartRunsNoHeat(t *testing.T) {
	const start = "y(k) = 0.1*y(k-1) + 0.3*u(k)"
	ctx, s := begin(t, noisyLag(), fitting.Tuning{Steps: 1})
	assert.Equal(t, raced(ctx, s, start, start).Best.Steps-1, raced(ctx, s, start).Best.Steps)
}

// largeLag returns a poor start for the lag, with so many lags of the input that few steps are affordable.
func largeLag(s *search.Search, lags int) []tune.Candidate {
	m := testplant.Typed("y(k) = 0.1*y(k-1) + 0.3*u(k) + " + quadraticTerms(lags))
	return []tune.Candidate{tune.Start(s.Head, m)}
}

func TestLargeStartsRunShorterHeats(t *testing.T) {
	ctx, s := begin(t, testplant.Drive(lag, search.HeadRows, 1, 1), fitting.Tuning{})
	assert.Equal(t, 4, search.Heats(s, ctx, s.Head, largeLag(s, 2))[0].Steps)
	assert.Equal(t, 2, search.Heats(s, ctx, s.Head, largeLag(s, 75))[0].Steps)
}

func TestOnlyTheLeadingLargeStartRunsTheFinal(t *testing.T) {
	slowLag := testplant.Typed("y(k) = 0.98*y(k-1) + u(k-1)") // each further lag gains a little
	ctx, s := begin(t, testplant.Drive(slowLag, search.HeadRows, 1, 1), fitting.Tuning{Steps: 1})
	finalists := func(lags int) int {
		groups := [][]tune.Candidate{{tune.Start(s.Head, quadratic(lags))}, {tune.Start(s.Head, quadratic(lags+1))}}
		return len(search.RaceOn(s, ctx, s.Head, groups))
	}
	assert.Equal(t, 2, finalists(5))
	assert.Equal(t, 1, finalists(75))
}

// The heats rank by the fit alone, which needless terms always improve a little.
func TestTheRunnerUpOfALargeGroupMayWinByItsSize(t *testing.T) {
	ctx, s := begin(t, noisyLag(), fitting.Tuning{})
	const right = "y(k) = 0.7*y(k-1) + u(k)"
	f := raced(ctx, s, right+" + 0.1*u(k-1) + 0.1*u(k)^2 + 0.1*u(k)^3", right,
		"y(k) = u(k)", "y(k) = u(k-1)", "y(k) = u(k-2)", "y(k) = u(k-3)")
	assert.Equal(t, 2, f.Best.Model.Parameters())
}

// The pole differs in the first rows, where a race on a short record would learn it. One step cannot unlearn that.
func TestARaceIsRunAgainOnTheHeadIfTheShortRecordMisleads(t *testing.T) {
	const start = "y(k) = 0.8*y(k-1) + u(k)"
	data := testplant.Drive(lag, 11_000, 1, 1)
	other := testplant.Drive(testplant.Typed("y(k) = -0.8*y(k-1) + u(k)"), 11_000, 1, 1)
	copy(data.Experiments[0].Y[0][:3000], other.Experiments[0].Y[0])
	ctx, s := begin(t, data, fitting.Tuning{Steps: 1, Robust: new(false), Trend: new(false)})
	f := raced(ctx, s, start, start)
	assert.Less(t, f.Best.Error, tune.Start(s.Head, testplant.Typed(start)).Error)
}

// withBranch returns a lag behind the curve u + 0.3·u³, which holds up to a bound on u and then goes on as given.
func withBranch(bound float64, outside model.Outside) *model.Model {
	m := testplant.Typed("y(k) = 0.5*y(k-1) + u(k) + g(u(k))\ng(z) = 0.3*z^3")
	branch := &m.Function.(*model.Decoupled).Branches[0]
	branch.Range = &model.Range{Lo: -bound, Hi: bound}
	branch.Outside = outside
	return m
}

func racedAlone(t *testing.T, plant, start *model.Model, rows int) judge.Verdict {
	t.Helper()
	ctx, s := begin(t, testplant.Noisy(testplant.Drive(plant, rows, 1, 1), 1, 1), fitting.Tuning{})
	return offered(ctx, s, search.Race.Propose(tune.Start(s.Head, start))).Best
}

func TestABranchIsLaidOverItsPresentRangeBeforeItIsTuned(t *testing.T) {
	best := racedAlone(t, withBranch(10, model.OutsideExtend), withBranch(0.3, model.OutsideHold), 600)
	assert.Less(t, best.HeldOut, 0.011)
}

func TestAStartIsKeptIfANewRangeSpoilsIt(t *testing.T) {
	saturating := withBranch(0.8, model.OutsideHold)
	assert.Less(t, racedAlone(t, saturating, saturating, 600).HeldOut, 0.011)
}

func TestAWinnerThatRunsAwayGetsFlatterEnds(t *testing.T) {
	nearItsEdge := testplant.Typed("y(k) = 0.5*y(k-1) + u(k) + g(y(k-1))\ng(z) = 0.045*z^3")
	assert.False(t, racedAlone(t, nearItsEdge, nearItsEdge, 3000).Fragile)
}

func TestOneModelThatIsFoundTwiceLeavesRoomForARival(t *testing.T) {
	_, s := begin(t, noisyLag(), fitting.Tuning{})
	field := []tune.Candidate{{Model: lag, Error: 0.1}, {Model: lag, Error: 0.10001}, {Model: lag, Error: 0.12}}
	assert.InDelta(t, 0.12, search.Contenders(s, field, 2)[1].Error, 0)
}
