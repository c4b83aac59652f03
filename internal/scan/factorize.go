package scan

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/factor"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/model"
)

// factorizer runs the first two stages: the factorisation with a basis fit, and the refinement of the function.
type factorizer struct {
	o Options
	// goal is the one that decides at present.
	goal *search.Goal
	// space is nil if the function is linear, and has nothing to factor.
	space *space
	// tuningFollows says that a solution is only a start for tuning, so that its last digits are of no use.
	tuningFollows bool
	// levels has the best solutions by basis and number of branches.
	levels map[levelKey]level
}

func newFactorizer(o Options, goal *search.Goal) *factorizer {
	return &factorizer{o: o, goal: goal, levels: map[levelKey]level{}}
}

// lastCount reports whether a scan ends at r branches, where one more would make so many unknowns,
// and whether that is for the options to say.
func (s *factorizer) lastCount(r, nextUnknowns int, atGoal bool) (last, decided bool) {
	o := &s.o
	switch {
	case r < o.MinBranches || r < o.MaxBranches:
		return false, true
	case o.MaxBranches > 0, atGoal:
		return true, true
	}
	last = r >= scanLimit || nextUnknowns > limit.Tuned
	return last, last
}

type levelKey struct {
	basis    model.Basis
	branches int
}

func keyOf(f *model.Decoupled) levelKey { return levelKey{f.Branches[0].Basis, len(f.Branches)} }

// level is the best solution of one size, after each stage.
type level struct{ fitted, refined solution }

// solution is a decoupled function with its error on held-out points.
type solution struct {
	f   *model.Decoupled
	err float64
	// from is the factorisation that it was fitted to, until it is refined, and status how that ended.
	from   factor.Factorization
	status lm.Status
}

func byError(a, b solution) int { return cmp.Compare(a.err, b.err) }

// solve returns solutions with r branches from so many starts, the best first.
func (s *factorizer) solve(ctx context.Context, r, starts int, shape branches.Shape) []solution {
	if s.space == nil {
		return nil
	}
	progress.Stage(ctx, fmt.Sprintf("decoupling into %d", r))
	shape = withFittingTail(shape)
	solutions := s.factorize(ctx, r, starts, shape)
	fitted := solutions[0]
	if s.o.Refine != fitting.RefineNone {
		solutions = s.refineAll(ctx, solutions, shape)
	}
	s.levels[levelKey{shape.Basis, r}] = level{fitted, solutions[0]}
	return solutions
}

func (s *factorizer) levelOf(f *model.Decoupled) level { return s.levels[keyOf(f)] }

// best returns the n best solutions, in order.
func best(solutions []solution, n int) []solution {
	solutions = slices.Clone(solutions)
	slices.SortStableFunc(solutions, byError)
	return solutions[:min(n, len(solutions))]
}

// Each use of random numbers has a stream of its own, so none depends on another or on the threads.
const (
	streamPoints = iota
	streamStarts
	streamGrowth
)

func stream(seed uint64, use, branches, start int) *rand.Rand {
	return rand.New(rand.NewPCG(seed, uint64(use)<<48|uint64(branches)<<32|uint64(start)))
}

// PointStream returns the random numbers that the points are drawn with.
func (o *Options) PointStream() *rand.Rand { return stream(o.Seed, streamPoints, 0, 0) }

// lambdas is the ladder that λ goes down, each rung from the solution of the last.
var lambdas = []float64{1e3, 10, 0.1, 1e-3}

const (
	// A start takes up to rungSteps on each rung, and goes on down while its error improves.
	rungSteps = 30
	// Beyond fewBranches, a scan may do with leastStarts: a random one, and one that grows from the last solution.
	fewBranches, leastStarts = 3, 2
	cpdSweeps                = 1000
	// The error at a large λ predicts the final one poorly, so at least leastRuns starts go all the way down.
	leastRuns = 3
	// All starts are refined for briefSteps, and the best for fullSteps.
	briefSteps, fullSteps = 12, 100
)

// factorize runs the starts with r branches, and returns the better half with a
// basis fitted. A quarter of the starts grow from a smaller solution, if there is one.
func (s *factorizer) factorize(ctx context.Context, r, starts int, shape branches.Shape) []solution {
	type run struct {
		solution
		fcpd *factor.FCPD
		done bool
	}
	sp, ladder := s.space, lambdas
	smaller := s.levels[levelKey{shape.Basis, r - 1}].refined.f
	switch {
	case s.o.Method != MethodFCPD:
		ladder = []float64{0}
	case s.o.Lambda > 0:
		ladder = append(slices.DeleteFunc(slices.Clone(lambdas), func(l float64) bool { return l <= s.o.Lambda }),
			s.o.Lambda)
	}
	runs := slices.Repeat([]run{{solution: solution{err: math.Inf(1)}}}, starts)
	for rung, lambda := range ladder {
		parallel.For(len(runs), func(i int) {
			run := &runs[i]
			if run.done || (rung > 0 || i > 0) && progress.Over(ctx) {
				return
			}
			var fz factor.Factorization
			if rung == 0 {
				var d factor.Directions
				if smaller != nil && i%4 == 1 {
					d = directionsOf(smaller)
				}
				d = d.Grown(sp.tensor, r, stream(s.o.Seed, streamStarts, r, i))
				if s.o.Method == MethodCPD {
					fz = factor.CPD(ctx, sp.tensor, d, cpdSweeps)
				} else {
					run.fcpd = factor.NewFCPD(ctx, sp.tensor, s.o.Method == MethodImplicit, lambda,
						s.coarse(ctx, lambda, d))
				}
			}
			if run.fcpd != nil {
				fz = run.fcpd.Minimize(lambda, rungSteps)
			}
			f := sp.parametrize(fz, shape)
			next := solution{f: f, err: sp.held.error(f), from: fz}
			run.done = rung > 0 && s.o.Lambda == 0 && !judge.Improves(next.err, run.err)
			if rung == 0 || s.o.Lambda > 0 || next.err < run.err {
				run.solution = next
			}
			progress.Step(ctx, run.err)
		})
		runs = slices.DeleteFunc(runs, func(r run) bool { return r.f == nil })
		slices.SortStableFunc(runs, func(a, b run) int { return byError(a.solution, b.solution) })
		runs = runs[:min(len(runs), max(leastRuns, (starts+1)/2))]
	}
	solutions := make([]solution, len(runs))
	for i, run := range runs {
		solutions[i] = run.solution
	}
	return solutions
}

// coarse moves a start to a solution for some of the points, if they are many. The long way there needs no more.
func (s *factorizer) coarse(ctx context.Context, lambda float64, d factor.Directions) factor.Directions {
	const points = 1000
	if s.space.tensor.Points() < 2*points {
		return d
	}
	return factor.NewFCPD(ctx, s.space.tensor.Head(points), s.o.Method == MethodImplicit, lambda, d).Minimize(lambda,
		rungSteps).Directions
}

// refineAll refines each solution a little, and the two best of them fully, unless tuning follows.
func (s *factorizer) refineAll(ctx context.Context, solutions []solution, shape branches.Shape) []solution {
	solutions = best(parallel.Map(len(solutions), func(i int) solution {
		return s.refineOne(ctx, solutions[i], shape, briefSteps)
	}), len(solutions))
	if s.tuningFollows {
		return solutions
	}
	parallel.For(min(2, len(solutions)), func(i int) {
		solutions[i] = s.refineOne(ctx, solutions[i], shape, fullSteps)
	})
	return best(solutions, len(solutions))
}

// refineOne returns nothing worse than it was given, unless the shape differs.
func (s *factorizer) refineOne(ctx context.Context, given solution, shape branches.Shape, steps int) solution {
	if progress.Over(ctx) && linalg.Finite(given.err) {
		return given
	}
	if steps > 0 && s.o.Steps > 0 {
		steps = min(steps, s.o.Steps)
	}
	f, status := s.space.refine(ctx, given.f, shape, steps)
	refined := solution{f: f, err: s.space.held.error(f), status: status}
	given.status = status
	progress.Step(ctx, refined.err)
	if refined.err < given.err || branches.ShapeOf(given.f.Branches[0]) != shape {
		return refined
	}
	return given
}
