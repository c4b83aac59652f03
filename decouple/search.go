package decouple

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// search scans the number and the shape of the branches.
type search struct {
	o     Options
	space *space
	// arguments and results are the dimensions of the function. The space is nil if it is linear, and has
	// nothing to factor.
	arguments, results int
	// last is the last stage, whose error decides.
	last  stage
	shape branches.Shape // of new branches

	// anyBasis lets a scan of splines follow that of polynomials.
	anyBasis bool
	// enough is an error that counts as none, and largest a size at which the scan ends, or zero.
	enough  float64
	largest int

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
	// starts returns the number of factorisations to try with r branches.
	starts(r int) int
	// exhausted reports whether the last branches, up to r, have gained nothing.
	exhausted(r int, pool []solution) bool
	worthEnlarging(c solution) bool
	// choose returns the index of the solution to take.
	choose(pool []solution) int
}

// newSearch starts from polynomial branches of a degree that suits the source, unless the options say otherwise.
func newSearch(sp *space, o Options, source *model.Model) *search {
	s := &search{anyBasis: source.Function != nil && form.Opaque(source.Function) && o.Basis == "" && o.Degree == 0,
		o: o, space: sp, levels: map[int]level{}}
	s.enough = tune.Exact
	if network, ok := source.Function.(*model.Network); ok && source.Kind == model.Static && o.MaxError == 0 &&
		o.MaxBranches == 0 {
		// No number of branches is exact for a network, and each gains a little. It is an approximation itself.
		const closeEnough, reduction, leastSize = 0.004, 12, 100
		s.enough, s.largest = closeEnough, cmp.Or(o.MaxParameters, max(leastSize, network.Parameters()/reduction))
	}
	if sp != nil {
		s.arguments, s.results = sp.arguments, sp.results
	}
	s.shape = branches.Shape{Basis: model.BasisPolynomial, Degree: cmp.Or(o.Degree, degreeOf(source))}
	if o.Basis == model.BasisSpline {
		s.shape = firstSpline(o)
	}
	s.shape, s.last = withTail(s.shape), functionStage{s}
	return s
}

// withTail sets how a branch goes on while it is fitted. A trial step may carry
// z past the range, where a high degree would blow up.
func withTail(shape branches.Shape) branches.Shape {
	shape.Tail = curve.Extend
	if shape.Basis == model.BasisSpline {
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
	if shape.Basis == model.BasisSpline {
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
	c := s.scan(ctx)
	if !s.anyBasis || progress.Over(ctx) || c.err <= s.enough ||
		s.meetsError(c) && !branches.Flexible(c.f.Branches[0]) {
		return c
	}
	polynomials, levels := s.pool, s.levels
	s.pool, s.levels, s.shape = nil, map[int]level{}, withTail(firstSpline(s.o))
	s.scan(ctx)
	s.pool = append(s.pool, polynomials...)
	c = s.choose()
	if c.f.Branches[0].Basis == model.BasisPolynomial {
		s.levels = levels
	}
	return c
}

func firstSpline(o Options) branches.Shape {
	return branches.Shape{Basis: model.BasisSpline, Degree: cmp.Or(o.Degree, cubic),
		Knots: cmp.Or(o.Knots, knotLadder[1])}
}

// scan returns the best solution in one basis.
func (s *search) scan(ctx context.Context) solution {
	top := s.grow(ctx)
	for r := top - 1; r >= s.o.MinBranches && !progress.Over(ctx); r-- {
		// Pruning pays near the size that will be chosen.
		if r < len(s.choose().f.Branches)-1 {
			break
		}
		progress.Stage(ctx, fmt.Sprintf("pruning to %d", r))
		s.add(s.last.prune(ctx, s.bestWith(r+1)))
	}
	for c := s.choose(); !progress.Over(ctx); {
		shape, ok := s.neighbour(branches.ShapeOf(c.f.Branches[0]), false)
		const negligible = 100 // a smaller shape saves about a parameter a branch
		if !ok || s.tunes() && c.f.Parameters() > negligible*len(c.f.Branches) {
			break
		}
		s.add(s.last.reshape(ctx, c, shape))
		last := c
		c = s.choose()
		if sizeOf(c.f) == sizeOf(last.f) {
			break
		}
	}
	return s.choose()
}

// grow adds branches until the scan ends, and returns the last count.
func (s *search) grow(ctx context.Context) int {
	var smaller solution
	first := 1
	if !s.tunes() {
		first = s.o.MinBranches
	}
	for r := first; ; r++ {
		starts := s.last.starts(r)
		smaller = s.enlarge(ctx, s.last.solve(ctx, s.start(ctx, r, starts), smaller))
		if r >= s.o.MinBranches && (progress.Over(ctx) || s.finished(r, smaller)) {
			return r
		}
	}
}

// start runs the first two stages.
func (s *search) start(ctx context.Context, r, starts int) []solution {
	if s.space == nil {
		return nil
	}
	progress.Stage(ctx, fmt.Sprintf("decoupling into %d", r))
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
	s.add(c)
	for c.err > s.enough && !s.meetsError(c) && !progress.Over(ctx) && s.last.worthEnlarging(c) {
		shape, ok := s.neighbour(branches.ShapeOf(c.f.Branches[0]), true)
		if !ok {
			break
		}
		larger, holder := s.last.reshape(ctx, c, shape), best(append([]solution{c}, s.pool...), 1)[0]
		s.add(larger)
		if !(judge.Progress*larger.merit() < holder.merit()) || !s.affordable(larger) {
			break
		}
		c, s.shape = larger, withTail(shape)
	}
	return c
}

func (s *search) finished(r int, last solution) bool {
	switch {
	case s.o.MaxBranches > 0:
		return r >= s.o.MaxBranches
	case last.err <= s.enough, s.largest > 0 &&
		last.f.Parameters() >= s.largest, s.meetsError(last), !s.affordable(last):
		return true
	case r >= max(scanLimit, s.o.MinBranches), s.o.unknowns(s.arguments, s.results, r+1) > limit.Tuned:
		return true
	}
	return s.last.exhausted(r, s.pool)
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

func bySize(a, b solution) int { return cmp.Or(a.f.Parameters()-b.f.Parameters(), byError(a, b)) }

// choose returns the smallest solution that is good enough, or the nearest to the budget.
func (s *search) choose() solution {
	pool := slices.DeleteFunc(slices.Clone(s.pool), func(c solution) bool { return !s.affordable(c) })
	if len(pool) == 0 {
		return slices.MinFunc(s.pool, bySize)
	}
	if s.o.MaxError > 0 {
		if !slices.ContainsFunc(pool, s.meetsError) {
			return slices.MinFunc(pool, func(a, b solution) int { return cmp.Compare(a.err, b.err) })
		}
		return slices.MinFunc(slices.DeleteFunc(pool, func(c solution) bool { return !s.meetsError(c) }), bySize)
	}
	return pool[s.last.choose(pool)]
}
