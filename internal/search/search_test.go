package search_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

var lag = testplant.Typed("y(k) = 0.8*y(k-1) + u(k)")

func begin(t *testing.T, data *datasets.Data, o fitting.Tuning) (context.Context, *search.Search) {
	t.Helper()
	ctx, s, err := search.New(t.Context(), data, new(model.Model), o)
	require.NoError(t, err)
	return ctx, s
}

// offered runs a family that has the given proposals for one round.
func offered(ctx context.Context, s *search.Search, proposals []search.Proposal) *search.Family {
	offer := func(context.Context, *search.Search, *search.Family) []search.Proposal { return proposals }
	f := &search.Family{Proposers: []search.Proposer{search.Once(offer)}}
	s.Run(ctx, f)
	return f
}

// finished returns the result of such a family.
func finished(ctx context.Context, t *testing.T, s *search.Search, proposals []search.Proposal) fitting.Result {
	t.Helper()
	res, err := s.Finish(ctx, offered(ctx, s, proposals))
	require.NoError(t, err)
	return res
}

func noisyLag() *datasets.Data { return testplant.Noisy(testplant.Drive(lag, 600, 1, 1), 1, 1) }

// gains proposes the plant with each of some wrong gains, one a round and untuned.
type gains struct {
	left  []float64
	asked int
}

func (p *gains) Propose(_ context.Context, s *search.Search, _ *search.Family) []search.Proposal {
	if p.asked == len(p.left) {
		return nil
	}
	m := testplant.Typed(fmt.Sprintf("y(k) = 0.8*y(k-1) + %g*u(k)", p.left[p.asked]))
	p.asked++
	return search.Score.Propose(tune.Start(s.Head, m))
}

// line is a family whose proposer and polisher count their calls.
type line struct {
	*search.Family
	proposer *gains
	polished bool
}

func newLine(values ...float64) *line {
	l := &line{proposer: &gains{left: values}}
	polisher := search.Once(func(_ context.Context, _ *search.Search, f *search.Family) []search.Proposal {
		l.polished = true
		return search.Converge.Propose(f.Best.Candidate)
	})
	l.Family = &search.Family{Proposers: []search.Proposer{l.proposer}, Polishers: []search.Proposer{polisher}}
	return l
}

func TestALoserIsDroppedEarlyAndNeverPolished(t *testing.T) {
	ctx, s := begin(t, noisyLag(), fitting.Tuning{})
	leader := newLine(1.01)
	stalled := newLine(1.5, 1.5, 1.49, 1.49, 1.48, 1.48, 1.47, 1.47)
	catchingUp := newLine(2, 1.4, 1.2, 1.08, 1.03, 1.009)
	s.Run(ctx, leader.Family, stalled.Family, catchingUp.Family)
	s.Polish(ctx, s.Pool...)

	assert.Equal(t, 4, stalled.proposer.asked)
	assert.False(t, stalled.polished)
	assert.Equal(t, 6, catchingUp.proposer.asked)
	assert.True(t, catchingUp.polished)
	assert.True(t, leader.polished)
	assert.InDelta(t, 0.01, leader.Best.HeldOut, 0.002, "polishing has tuned it down to the noise")
}

func TestADroppedFamilyFinishesAsItWouldHaveAlone(t *testing.T) {
	finished := func(rivals ...*search.Family) fitting.Result {
		ctx, s := begin(t, noisyLag(), fitting.Tuning{})
		l := newLine(1.5, 1.5, 1.5, 1.5, 1.5, 1.2)
		s.Run(ctx, append(rivals, l.Family)...)
		require.Equal(t, rivals != nil, l.proposer.asked < 6)
		res, err := s.Finish(ctx, l.Family)
		require.NoError(t, err)
		return res
	}
	assert.Equal(t, finished(), finished(newLine(1).Family))
}

func TestNoFamilyIsDroppedForAnIntermediateOne(t *testing.T) {
	ctx, s := begin(t, noisyLag(), fitting.Tuning{})
	source := newLine(1)
	source.Intermediate = true
	s.Run(ctx, source.Family)
	later := newLine(1.5, 1.5, 1.5, 1.5, 1.5, 1.5)
	s.Run(ctx, later.Family)
	assert.Equal(t, 6, later.proposer.asked)
}

func TestAFamilyIsDroppedForTheBestEarlierOneOrForAnIntermediatePeer(t *testing.T) {
	ctx, s := begin(t, noisyLag(), fitting.Tuning{})
	stalling := func() *line { return newLine(1.5, 1.5, 1.5, 1.5, 1.5, 1.5) }
	peer := newLine(1)
	peer.Intermediate = true
	beside := stalling()
	s.Run(ctx, beside.Family, peer.Family)
	assert.Equal(t, 4, beside.proposer.asked)

	s.Run(ctx, newLine(1).Family)
	later := stalling()
	s.Run(ctx, later.Family)
	assert.Equal(t, 4, later.proposer.asked)
}

func TestProposersAreAskedInOrderAndEitherPrefersTheFirst(t *testing.T) {
	ctx, s := begin(t, noisyLag(), fitting.Tuning{})
	var asked []string
	named := func(name string, rounds int) search.ProposerFunc {
		return func(_ context.Context, s *search.Search, _ *search.Family) []search.Proposal {
			if rounds == 0 {
				return nil
			}
			rounds--
			asked = append(asked, name)
			return search.Score.Propose(tune.Start(s.Head, lag))
		}
	}
	f := &search.Family{Proposers: []search.Proposer{named("none", 0), search.Once(named("once", 9)),
		search.Either(named("first", 2), named("second", 1))}}
	s.Run(ctx, f)
	assert.Equal(t, []string{"once", "first", "first", "second"}, asked)
	assert.Len(t, f.Models, 4)
}

func TestASimplerModelReplacesTheBestOnlyIfItPredictsAsWell(t *testing.T) {
	ctx, s := begin(t, noisyLag(), fitting.Tuning{})
	offer := func(purpose search.Purpose, text string) search.Proposer {
		return search.Once(func(_ context.Context, s *search.Search, _ *search.Family) []search.Proposal {
			return purpose.Propose(tune.Start(s.Head, testplant.Typed(text)))
		})
	}
	f := &search.Family{
		Proposers: []search.Proposer{offer(search.Tune, "y(k) = 0.5*y(k-1) + u(k) + 0.1*u(k-1)")},
		Polishers: []search.Proposer{offer(search.Simplify, "y(k) = 0.7*y(k-1) + u(k)"), offer(search.Simplify, "y(k) = u(k)")},
	}
	s.Run(ctx, f)
	s.Complete(ctx, f)
	assert.Equal(t, 2, f.Best.Model.Parameters())
}

func TestOneModelIsFoundEvenIfTheTimeIsUp(t *testing.T) {
	ctx, s := begin(t, noisyLag(), fitting.Tuning{TimeLimit: time.Nanosecond})
	first, second := newLine(1.5, 1), newLine(1)
	s.Run(ctx, first.Family, second.Family)
	assert.Equal(t, 1, first.proposer.asked)
	assert.Zero(t, second.proposer.asked)
	res, err := s.Finish(ctx, first.Family)
	require.NoError(t, err)
	assert.Equal(t, fitting.StopTimeLimit, res.Stop)
	_, err = s.Finish(ctx, second.Family)
	assert.ErrorContains(t, err, "no start gave a model")
}

func TestTheBudgetCountsTheWorkOfAllFamilies(t *testing.T) {
	ctx, s := begin(t, noisyLag(), fitting.Tuning{})
	mostSteps := func() int {
		return sort.Search(math.MaxInt32, func(steps int) bool { return !s.Affords(steps, 2) })
	}
	before := mostSteps()
	l := newLine(1.5)
	s.Run(ctx, l.Family)
	s.Complete(ctx, l.Family)
	assert.Less(t, mostSteps(), before)
	assert.False(t, s.Affords(100, 100_000))
}

func TestChooseFor(t *testing.T) {
	type size struct {
		err        float64
		parameters int
	}
	models := []size{{0.5, 3}, {0.04, 10}, {0.01, 30}, {0.03, 10}}
	measure := func(s size) (float64, int) { return s.err, s.parameters }
	last := func(affordable []size) size { return affordable[len(affordable)-1] }
	for goal, want := range map[search.Goal]size{
		{}:                               {0.03, 10},
		{MaxParameters: 5}:               {0.5, 3},
		{MaxParameters: 1}:               {0.5, 3},
		{MaxError: 5}:                    {0.03, 10},
		{MaxError: 2}:                    {0.01, 30},
		{MaxError: 0.1}:                  {0.01, 30},
		{MaxError: 2, MaxParameters: 20}: {0.03, 10},
	} {
		assert.Equal(t, want, search.ChooseFor(goal, models, measure, last), "%+v", goal)
	}
}

func TestASearchEndsAtTheErrorOrBeyondTheSize(t *testing.T) {
	goal := search.Goal{MaxError: 2, MaxParameters: 10}
	assert.True(t, goal.Ends(0.02, 5))
	assert.True(t, goal.Ends(0.03, 11))
	assert.False(t, goal.Ends(0.03, 10))
	assert.False(t, search.Goal{}.Ends(0, 10), "without a bound not even an exact model ends it")
}

func TestWorkBesideAProposalIsDoneBeforeTheNextRoundAndNotReported(t *testing.T) {
	var stages []string
	ctx, s := begin(t, noisyLag(), fitting.Tuning{})
	ctx = progress.WithReports(ctx, func(stage string, _ int, _ float64) { stages = append(stages, stage) })
	var prepared, foundPrepared bool
	first := func(_ context.Context, s *search.Search, _ *search.Family) []search.Proposal {
		proposals := search.Score.Propose(tune.Start(s.Head, lag))
		proposals[0].Meanwhile = func(ctx context.Context) {
			progress.Stage(ctx, "preparing")
			prepared = true
		}
		return proposals
	}
	second := func(ctx context.Context, _ *search.Search, _ *search.Family) []search.Proposal {
		progress.Stage(ctx, "second")
		foundPrepared = prepared
		return nil
	}
	s.Run(ctx, &search.Family{Name: "line", Proposers: []search.Proposer{search.Once(first), search.Once(second)}})
	assert.True(t, foundPrepared)
	assert.Equal(t, []string{"line: second"}, stages)
}

func TestTogetherAsksAllInEachRoundUntilNoneHasMore(t *testing.T) {
	ctx, s := begin(t, noisyLag(), fitting.Tuning{})
	var modelsSeen []int
	watcher := search.ProposerFunc(func(_ context.Context, _ *search.Search, f *search.Family) []search.Proposal {
		modelsSeen = append(modelsSeen, len(f.Models))
		return nil
	})
	both := search.Together(&gains{left: []float64{1.1}}, &gains{left: []float64{1.2, 1.3}}, watcher)
	s.Run(ctx, &search.Family{Proposers: []search.Proposer{both}})
	assert.Equal(t, []int{0, 2, 3}, modelsSeen)
}

func TestAModelThatIsTooLargeForTheRecordComesWithAWarning(t *testing.T) {
	curve := testplant.Typed("y(k) = u(k) + u(k)^2 + u(k)^3 + u(k-1) + u(k-1)^2 + u(k-1)^3 + u(k-2) + u(k-2)^2 + u(k-2)^3")
	warns := func(rows int, o fitting.Tuning) bool {
		ctx, s := begin(t, testplant.Drive(curve, rows, 1, 1), o)
		res := finished(ctx, t, s, search.Tune.Propose(tune.Start(s.Head, curve)))
		return strings.Contains(strings.Join(res.Warnings, ""), "too short for 9 parameters")
	}
	assert.True(t, warns(17, fitting.Tuning{}))
	assert.False(t, warns(40, fitting.Tuning{}))
	assert.False(t, warns(22, fitting.Tuning{NoRefit: true}), "rows that no fit has seen score it truly")
	assert.False(t, warns(17, fitting.Tuning{NoRefit: true}), "even on the record that is warned of above")
}

// Only the small square shows how the gain is shared between the two stages, and straight steps take hundreds to get there.
func TestConvergingGoesToTheEndOfACurvedValley(t *testing.T) {
	stages := func(first, second float64) *model.Model {
		return testplant.Typed(fmt.Sprintf("x(k+1) = 0.5*x(k) + %g*u(k)\ny(k) = %g*x(k) + 0.001*x(k)^2", first, second))
	}
	ctx, s := begin(t, testplant.Drive(stages(1, 1), 300, 1, 1), fitting.Tuning{})
	start := tune.Start(s.Head, stages(0.2, 5))
	for _, p := range form.Free(start.Model.Function, start.Held) {
		start.Held[p.Name] = p.Nonlinear
	}
	assert.Less(t, offered(ctx, s, search.Converge.Propose(start)).Best.Error, 1e-6)
}

func TestAModelThatIsTooLargeIsPassedOverWithAWarningUnlessTheOthersDiverge(t *testing.T) {
	curve := testplant.Typed("y(k) = u(k) + u(k)^2 + u(k)^3 + u(k-1) + u(k-1)^2 + u(k-1)^3 + u(k-2) + u(k-2)^2 + u(k-2)^3")
	beside := func(small *model.Model) fitting.Result {
		ctx, s := begin(t, testplant.Drive(curve, 17, 1, 1), fitting.Tuning{})
		both := append(search.Score.Propose(tune.Start(s.Head, small)), search.Score.Propose(tune.Start(s.Head, curve))...)
		return finished(ctx, t, s, both)
	}
	res := beside(lag)
	assert.Equal(t, lag.Parameters(), res.Model.Parameters())
	assert.Contains(t, strings.Join(res.Warnings, ""), "a larger model fits better")

	res = beside(testplant.Typed("y(k) = 1e100*y(k-1) + u(k)"))
	assert.Equal(t, curve.Parameters(), res.Model.Parameters())
	assert.NotContains(t, strings.Join(res.Warnings, ""), "a larger model fits better")
}

func TestOfModelsThatAreAllTooLargeASmallOneIsTaken(t *testing.T) {
	const terms = "y(k) = u(k) + u(k)^2 + u(k)^3 + u(k-1) + u(k-1)^2 + u(k-1)^3 + u(k-2) + u(k-2)^2 + u(k-2)^3"
	small := testplant.Typed(terms)
	large := testplant.Typed(terms + " + u(k)^4 + u(k-1)^4 + u(k-2)^4 + u(k)*u(k-1) + u(k)*u(k-2) + u(k-1)*u(k-2)")
	ctx, s := begin(t, testplant.Noisy(testplant.Drive(small, 17, 1, 1), 1, 1), fitting.Tuning{Ridge: new(0.0)})
	scored := func(m *model.Model, heldOut float64) judge.Verdict {
		v := s.Judge.Verdict(ctx, tune.Start(s.Head, m))
		v.HeldOut = heldOut
		return v
	}
	byError := func(models []judge.Verdict) judge.Verdict { return slices.MinFunc(models, judge.ByMerit) }
	f := &search.Family{Choose: byError}
	best := f.BestOf(s.Judge, []judge.Verdict{scored(large, 1e-6), scored(small, 0.03)})
	assert.Equal(t, small.Parameters(), best.Model.Parameters())

	medium := testplant.Typed(terms + " + u(k)^4")
	best = f.BestOf(s.Judge, []judge.Verdict{scored(large, 1e-6), scored(medium, 0.01), scored(small, 0.03)})
	assert.Equal(t, medium.Parameters(), best.Model.Parameters(), "among the small ones the score decides")
}

func TestAnUnstableModelComesWithAWarningThatSuitsIt(t *testing.T) {
	ctx, s := begin(t, testplant.Noisy(testplant.Drive(lag, 30, 1, 1), 1, 1), fitting.Tuning{})
	warnings := func(m *model.Model) string {
		v := s.Judge.Verdict(ctx, tune.Start(s.Head, m))
		v.HeldOut = 0.1
		res, err := s.Describe(ctx, s.Record, v)
		require.NoError(t, err)
		return strings.Join(res.Warnings, "\n")
	}
	assert.Contains(t, warnings(testplant.Typed("y(k) = 1.05*y(k-1) + u(k)")), "the linear model is unstable")
	assert.Contains(t, warnings(testplant.Typed("y(k) = -1.0001*y(k-1) + 0.1*u(k)")), "the linear model is unstable", "however slowly")
	nearlyAnIntegrator := warnings(testplant.Typed("y(k) = 1.00001*y(k-1) + u(k)"))
	assert.Contains(t, nearlyAnIntegrator, "--integrator")
	assert.NotContains(t, nearlyAnIntegrator, "unstable")
	assert.Contains(t, warnings(testplant.Typed("x(k+1) = x(k) + u(k)\nv(k+1) = 0.5*v(k) + u(k) + 0.1*v(k)^3\ny(k) = x(k) + v(k)")),
		"--outside hold", "an integrator is no instability")
	assert.Contains(t, warnings(testplant.Typed("y(k) = 1.05*y(k-1) + u(k) + u(k)^3")), "its linear part is not stable")
	assert.Contains(t, warnings(testplant.Typed("y(k) = 0.5*y(k-1) + u(k) + 0.1*y(k-1)^3")), "--outside hold")
	assert.Empty(t, warnings(testplant.Typed("y(k) = 0.8*y(k-1) + 50*u(k)")), "a large gain is no instability")
}

func TestASimplifiedModelStillCompetesOnceTheGoalDecides(t *testing.T) {
	ctx, s := begin(t, noisyLag(), fitting.Tuning{})
	offer := func(purpose search.Purpose, text string) []search.Proposer {
		return []search.Proposer{search.Once(func(context.Context, *search.Search, *search.Family) []search.Proposal {
			return purpose.Propose(tune.Start(s.Head, testplant.Typed(text)))
		})}
	}
	f := &search.Family{Goal: search.Goal{MaxError: 0.1}, Resume: func() {},
		Proposers: offer(search.Tune, "y(k) = 0.8*y(k-1) + u(k) + 0.01*u(k-1)"),
		Polishers: offer(search.Simplify, "y(k) = 0.8*y(k-1) + u(k)")}
	s.Run(ctx, f)
	s.Meet(ctx, f)
	assert.Equal(t, f.Goal, f.ActiveGoal)
	assert.Equal(t, 2, f.Best.Model.Parameters())
}
