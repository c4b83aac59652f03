package decouple

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// search scans the number and the shape of the branches.
type search struct {
	o        Options
	space    *space
	progress *engine.Reporter
	// last is the last stage, whose error decides.
	last  stage
	shape branches.Shape // of new branches

	levels map[int]level // by number of branches
	pool   []solution    // the best of each size, after the last stage
}

// level is the best solution with one number of branches, after the first two stages.
type level struct{ fitted, refined solution }

// stage is what the scan needs of the last stage that runs.
type stage interface {
	// solve returns the best solution from starts, which come from the stage
	// before, and from the solution with one branch fewer, which may be empty.
	solve(ctx context.Context, starts []solution, smaller solution) solution
	// reshape and prune return the best solution near one, with another shape or one branch fewer.
	reshape(ctx context.Context, from solution, shape branches.Shape) solution
	prune(ctx context.Context, from solution) solution
}

// newSearch starts from polynomial branches of the given degree, unless the options say otherwise.
func newSearch(sp *space, o Options, degree int, progress *engine.Reporter) *search {
	s := &search{o: o, space: sp, progress: progress, levels: map[int]level{}}
	s.shape = branches.Shape{Degree: cmp.Or(o.Degree, degree)}
	if o.Basis == model.BasisSpline {
		s.shape = branches.Shape{Degree: cmp.Or(o.Degree, 3), Spline: true, Knots: cmp.Or(o.Knots, knotLadder[1])}
	}
	s.shape, s.last = withTail(s.shape), functionStage{s}
	return s
}

// withTail sets how a branch goes on while it is fitted. A trial step may carry
// z past the range, where a high degree would blow up.
func withTail(shape branches.Shape) branches.Shape {
	if shape.Tail = curve.Extend; shape.Spline {
		shape.Tail = curve.Tangent
	}
	return shape
}

var (
	degreeLadder = []int{3, 5, 7, 9}
	knotLadder   = []int{2, 5, 10, 18, 30}
)

// neighbour returns the next larger or smaller shape, if the options leave that open.
func (s *search) neighbour(shape branches.Shape, larger bool) (branches.Shape, bool) {
	size, ladder, given := &shape.Degree, degreeLadder, s.o.Degree
	if shape.Spline {
		size, ladder, given = &shape.Knots, knotLadder, s.o.Knots
	} else if !larger {
		ladder = []int{2, 3, 4, 5, 6, 7, 8}
	}
	i, found := slices.BinarySearch(ladder, *size)
	if !larger {
		i--
	} else if found {
		i++
	}
	if given > 0 || i < 0 || i == len(ladder) {
		return shape, false
	}
	*size = ladder[i]
	return shape, true
}

// run returns the chosen solution.
func (s *search) run(ctx context.Context) solution {
	top := s.grow(ctx)
	for r := top - 1; r >= s.o.MinBranches && ctx.Err() == nil; r-- {
		// Pruning pays near the size that will be chosen.
		if r < len(s.choose().f.Branches)-1 {
			break
		}
		s.progress.Stage(fmt.Sprintf("pruning to %d", r))
		s.add(s.last.prune(ctx, s.bestWith(r+1)))
	}
	for c := s.choose(); ctx.Err() == nil; {
		shape, ok := s.neighbour(branches.ShapeOf(c.f.Branches[0]), false)
		if !ok {
			break
		}
		s.add(s.last.reshape(ctx, c, shape))
		last := c
		if c = s.choose(); sizeOf(c.f) == sizeOf(last.f) {
			break
		}
	}
	return s.choose()
}

// grow adds branches until the scan ends, and returns the last count.
func (s *search) grow(ctx context.Context) int {
	_, plain := s.last.(functionStage)
	var smaller solution
	var errs []float64
	first := 1
	if plain {
		first = s.o.MinBranches
	}
	for r := first; ; r++ {
		starts := s.o.Starts
		if r < s.o.MinBranches {
			starts = min(starts, 2)
		}
		c := s.last.solve(ctx, s.start(ctx, r, starts), smaller)
		smaller = s.enlarge(ctx, c)
		if errs = append(errs, smaller.merit()); r >= s.o.MinBranches && (ctx.Err() != nil || s.finished(r, errs, smaller)) {
			return r
		}
	}
}

// start runs the first two stages.
func (s *search) start(ctx context.Context, r, starts int) []solution {
	s.progress.Stage(fmt.Sprintf("decoupling into %d", r))
	solutions := s.factorize(ctx, r, starts, s.levels[r-1].refined.f)
	l := level{fitted: solutions[0]}
	if s.o.Refine != sim.RefineNone {
		solutions = s.refineAll(ctx, solutions, s.shape)
	}
	l.refined = solutions[0]
	s.levels[r] = l
	return solutions
}

// enlarge tries larger shapes for as long as they pay, and keeps the last for the branches to come.
func (s *search) enlarge(ctx context.Context, c solution) solution {
	for s.add(c); c.err > engine.Exact && !s.meetsError(c); {
		shape, ok := s.neighbour(branches.ShapeOf(c.f.Branches[0]), true)
		if !ok {
			break
		}
		larger := s.last.reshape(ctx, c, shape)
		if s.add(larger); !(engine.Tolerance*larger.merit() < c.merit()) || !s.affordable(larger) {
			break
		}
		c, s.shape = larger, withTail(shape)
	}
	return c
}

func (s *search) finished(r int, errs []float64, last solution) bool {
	patience := 2
	if _, plain := s.last.(functionStage); plain {
		patience = 3 // among many branches, one does little
	}
	n := len(errs) - patience
	switch {
	case s.o.MaxBranches > 0:
		return r >= s.o.MaxBranches
	case last.err <= engine.Exact, s.meetsError(last), !s.affordable(last):
		return true
	case r >= max(scanLimit, s.o.MinBranches), s.o.unknowns(s.space.tensor.m, s.space.tensor.n, r+1) > limit.Tuned:
		return true
	}
	return n > 0 && !(engine.Tolerance*slices.Min(errs[n:]) < slices.Min(errs[:n]))
}

func (s *search) meetsError(c solution) bool { return 100*c.err <= float64(s.o.MaxError) }

func (s *search) affordable(c solution) bool {
	return s.o.MaxParameters == 0 || c.f.Parameters() <= s.o.MaxParameters
}

func (s *search) withinBudget(c solution) bool {
	return s.affordable(c) && (s.o.MaxError == 0 || s.meetsError(c))
}

func sizeOf(f *model.Decoupled) Size {
	shape := branches.ShapeOf(f.Branches[0])
	return Size{len(f.Branches), shape.Degree, shape.Knots, f.Parameters()}
}

// add puts a solution in the pool, unless a better one of its size is there.
func (s *search) add(c solution) {
	if c.f == nil || len(c.f.Branches) < s.o.MinBranches {
		return
	}
	size := sizeOf(c.f)
	i := slices.IndexFunc(s.pool, func(other solution) bool {
		o := sizeOf(other.f)
		return o.Branches == size.Branches && o.Degree == size.Degree && o.Knots == size.Knots
	})
	if i < 0 {
		s.pool = append(s.pool, c)
	} else if byError(c, s.pool[i]) < 0 {
		s.pool[i] = c
	}
}

func (s *search) bestWith(r int) solution {
	return best(slices.DeleteFunc(slices.Clone(s.pool), func(c solution) bool { return len(c.f.Branches) != r }), 1)[0]
}

// choose returns the smallest solution that is good enough, or the nearest to the budget.
func (s *search) choose() solution {
	pool := slices.DeleteFunc(slices.Clone(s.pool), func(c solution) bool { return !s.affordable(c) })
	if len(pool) == 0 {
		return slices.MinFunc(s.pool, func(a, b solution) int { return a.f.Parameters() - b.f.Parameters() })
	}
	floor := engine.Exact
	if s.o.MaxError > 0 {
		if !slices.ContainsFunc(pool, s.meetsError) {
			return slices.MinFunc(pool, func(a, b solution) int { return cmp.Compare(a.err, b.err) })
		}
		pool, floor = slices.DeleteFunc(pool, func(c solution) bool { return !s.meetsError(c) }), math.Inf(1)
	}
	return pool[engine.Simplest(len(pool), floor, func(i int) (int, float64) { return pool[i].f.Parameters(), pool[i].merit() })]
}

// functionStage ends on the function error, refined or not.
type functionStage struct{ *search }

func (s functionStage) solve(_ context.Context, starts []solution, _ solution) solution {
	return starts[0]
}

func (s functionStage) reshape(ctx context.Context, from solution, shape branches.Shape) solution {
	if s.o.Refine == sim.RefineNone {
		from.f = s.space.parametrize(from.from, shape)
		from.err = s.space.held.error(from.f)
		return from
	}
	return s.refineOne(ctx, from, shape, 100)
}

func (s functionStage) prune(ctx context.Context, from solution) solution {
	if s.o.Refine == sim.RefineNone {
		return solution{}
	}
	var pruned []solution
	shape := branches.ShapeOf(from.f.Branches[0])
	for i, z := range branches.Project(from.f, s.space.all) {
		pruned = append(pruned, s.refineOne(ctx, solution{f: branches.Without(from.f, i, z), err: math.Inf(1)}, shape, 0))
	}
	return s.refineAll(ctx, best(pruned, 6), shape)[0]
}
